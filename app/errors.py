"""The words for an error that is the input's or the data's, for the terminal and the window alike."""


def message(error: BaseException) -> str:
    """The system's own errors name their file; ours are sentences already."""
    if isinstance(error, OSError) and error.filename is not None and error.strerror:
        return f"{error.filename}: {error.strerror}."
    return str(error)
