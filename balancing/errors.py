"""What balancing raises, besides ValueError for bad input."""


class NoAnswer(Exception):
    """The data cannot give an answer. The message says why, and what to run or change next."""
