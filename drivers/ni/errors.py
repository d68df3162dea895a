"""What NI-DAQmx's error codes mean to someone standing beside the card."""

from nidaqmx.errors import DaqNotFoundError, DaqNotSupportedError, Error

OVERRUN = (-200279, -200361)
TIMEOUT = -200284
UNPLUGGED = (-88709, -88710, -88708, -200045, -50405)
ABSENT = (-201003, -200220, -200170, -88705)
IN_USE = (-50103, -200022)
BAD_SETTING = (-200077, -200452)
NO_SUCH_PROPERTY = (-200197, -200452)


def code_of(error: Error) -> int | None:
    return getattr(error, "error_code", None)


def explain(error: Error, name: str = "The NI card") -> str:
    code = code_of(error)
    if isinstance(error, DaqNotFoundError):
        return (
            "The NI-DAQmx driver is not installed, so NI cards cannot be used. "
            "Install NI-DAQmx from ni.com/downloads and restart the computer."
        )
    if isinstance(error, DaqNotSupportedError):
        return "NI cards cannot be used on this system: NI-DAQmx exists for Windows and Linux only."
    if code in OVERRUN:
        return (
            f"{name} lost samples because the computer did not fetch them in time (NI error {code}). "
            "If this recurs, lower the sample rate or close other programs."
        )
    if code == TIMEOUT:
        return f"{name} has stopped sending samples (NI error {code})."
    if code in UNPLUGGED:
        return f"{name} was unplugged, or its task was aborted (NI error {code})."
    if code in ABSENT:
        return f"{name} cannot be reached (NI error {code})."
    if code in IN_USE:
        return (
            f"{name} is in use by another program (NI error {code}). "
            "Close any NI MAX test panel, and any second copy of Heavyspot."
        )
    text = "; ".join(line.strip().rstrip(".") for line in str(error).splitlines() if line.strip())
    return f"{name} {'refuses a setting' if code in BAD_SETTING else 'reports an error'}: {text}."
