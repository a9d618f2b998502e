"""Takes uploads in: receiving → spooling → unpacking → grouping → admitting, or batching."""
