"""The second stage: a Survey and a reader's corrections become numbers."""
