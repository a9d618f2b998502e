"""What every kind of store raises, so that callers need not know which kind it is."""


class StoreAwayError(OSError):
    """The store cannot be reached just now. Unlike FileNotFoundError, it says nothing of a file."""
