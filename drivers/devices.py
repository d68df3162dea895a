"""Lists what sensors can be wired to."""

from drivers.card import Device
from drivers.soundcard import find_sound_cards
from drivers.source import SourceError


def list_devices() -> tuple[list[Device], list[str]]:
    """The NI cards and the sound cards, and a sentence for each kind that cannot be used."""
    from nidaqmx.errors import Error

    from drivers.ni.cards import find_cards
    from drivers.ni.errors import explain

    devices: list[Device] = []
    warnings = []
    try:
        devices += [card.as_device() for card in find_cards()]
    except Error as error:
        warnings.append(explain(error, "The NI-DAQmx driver"))
    except OSError as error:
        warnings.append(f"The NI-DAQmx driver cannot be loaded ({error}). Install it again.")
    try:
        devices += find_sound_cards().values()
    except SourceError as error:
        warnings.append(str(error))
    return devices, warnings
