"""Deleting for good: the rows, the files, and every copy of either."""
