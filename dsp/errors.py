"""What dsp raises, besides ValueError for a bad argument."""


class NoReading(Exception):
    """The samples cannot give a reading. The message says why, and what to do."""
