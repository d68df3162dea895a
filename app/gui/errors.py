"""What the window says about an exception."""

import contextlib
import traceback
from datetime import datetime

from app.errors import message
from app.folders import settings_folder


def sentence(error: BaseException) -> str:
    """Bad input speaks for itself. Anything else is our fault, and its traceback goes to a log file."""
    from balancing import NoAnswer
    from dsp import NoReading

    if isinstance(error, ValueError | OSError | NoAnswer | NoReading):
        return message(error)
    text = f"Heavyspot met a fault of its own ({type(error).__name__}: {error})."
    with contextlib.suppress(OSError):
        path = settings_folder() / "errors.log"
        with path.open("a", encoding="utf-8") as log:
            log.write(f"{datetime.now():%Y-%m-%d %H:%M:%S}\n{''.join(traceback.format_exception(error))}\n")
        text += f" The details are in {path}."
    return text
