"""The words that instruments and people put above columns."""

import re
import unicodedata
from collections.abc import Sequence

from drivers.text import is_number, parse_number

_SECONDS = {
    r"s|secs?|seconds?|sek|sekunden?|с|сек|секунды?": 1.0,
    r"ms|msecs?|millis|milliseconds?|мс|мсек": 1e-3,
    r"[uµμ]s|[uµμ]secs?|micros|microseconds?|мкс": 1e-6,
    r"ns|nsecs?|nanos|nanoseconds?|нс": 1e-9,
    r"min|minutes?|мин": 60.0,
}
_TIME = re.compile(
    r"t|x|x axis|x value|(.* )?(time|timestamps?|datetime|elapsed|zeit|temps|tiempo|tempo|tijd|czas"
    r"|время|час)( .*)?|时间|時間"
)
_INDEX = re.compile(
    r"|#|№|i|n|no|nr|id|idx|index|row|seq|sequence|count(er)?|points?|номер|samples? ?(no|number|index)?"
)
_LENGTH = r"([mcuµμn]?m|in|inch|mils?|м|мм|мкм)"
_UNIT = re.compile(
    rf"[mkuµμ]?(v|volts?|a|pa|n)|m?g|g's|{_LENGTH}(/(s|sec|с)(\^?2|²|/s)?)?|ips|microns?|м?в|counts?|lsb|adc|raw"
    r"|k?hz|гц|rpm|deg|rad|°c?|%|db|bar|psi|fs|-|value",
    re.IGNORECASE,
)
_WIDE_BRACKETS = str.maketrans("（）［］【】", "()[][]")
_SUFFIX_UNITS = {
    "g": "g",
    "mg": "mg",
    "v": "V",
    "mv": "mV",
    "um": "um",
    "mm": "mm",
    "mil": "mil",
    "ips": "ips",
}
_SUFFIX_UNITS |= {"mm_s": "mm/s", "mms": "mm/s", "m_s": "m/s", "in_s": "in/s", "m_s2": "m/s²", "ms2": "m/s²"}
_RATE = re.compile(
    r"(sampl(e|ing) ?(rate|freq|frequency)|rate|fs|abtastrate|частота дискретизации)( (?P<unit>\w+( s)?))?"
)
_INTERVAL = re.compile(
    r"(sampl(e|ing) ?(interval|period|time)|delta ?(time|t|x)|(x |time )?(increment|interval)|time step"
    r"|dt|t ?inc|x ?inc)( (?P<unit>\w+))?"
)
_QUANTITY = re.compile(r"(?:\w+ ?:)?\s*([-+]?[\d.,][\d.,' ]*(?:[eE][-+]?\d+)?)\s*([^\W\d][\w/]*)?")
_CLOCK_TIME = re.compile(r"(?<![\d:])(?:(\d{1,2}):)?(\d{1,2}):(\d\d(?:[.,]\d+)?)(?: ?([AaPp])[Mm])?")


def words(label: str) -> str:
    """`Sample_Rate (Hz):` and `sampleRate [Hz]` both become `sample rate hz`."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", label[:200])
    return " ".join(re.findall(r"[^\W_]+|№", spaced.lower()))


def seconds_in(unit: str) -> float | None:
    return next((scale for pattern, scale in _SECONDS.items() if re.fullmatch(pattern, words(unit))), None)


def time_unit(name: str) -> float | None:
    """Seconds for each count of a column so named, where the name says it."""
    if words(name) == "x value":
        return 1.0  # LabVIEW's
    return next(filter(None, map(seconds_in, reversed(words(name).split()))), None)


def is_time(name: str) -> bool:
    bare = " ".join(word for word in words(name).split() if not seconds_in(word))
    return bool(_TIME.fullmatch(bare)) or (not bare and bool(words(name)))


def is_index(name: str) -> bool:
    return bool(_INDEX.fullmatch(words(name)))


def is_frequency(name: str) -> bool:
    return bool(re.fullmatch(r"(f|freq|frequency|frequenz|частота)( k?hz| гц)?|(x )?k?hz", words(name)))


def bare_unit(cell: str) -> str:
    unit = re.sub(r"^\w+:", "", cell).translate(_WIDE_BRACKETS).strip("()[] ")
    return "" if unit.lower() in ("-", "value") else unit


def is_unit(cell: str) -> bool:
    return bool(_UNIT.fullmatch(cell) or seconds_in(cell) or re.fullmatch(r"[(\[（［].*[)\]）］]", cell))


def name_and_unit(cell: str) -> tuple[str, str]:
    """`Bearing (mm/s)`, `Bearing [mm/s]`, `Bearing, mm/s` or `bearing_mm_s`."""
    cell = re.sub(r"^'(?=[=+@-])", "", cell[:200])  # the mark that keeps a spreadsheet from running it
    cell = cell.translate(_WIDE_BRACKETS)
    if found := re.fullmatch(r"(.+?)\s*\[(.*)\]", cell):
        return found[1], bare_unit(found[2])
    for pattern in (r"(.+?)\s*\(([^()]+)\)", r"(.+?)(?:,| /| in )\s*(\S+)", r"(CH\d)(V)"):
        if (found := re.fullmatch(pattern, cell, re.IGNORECASE)) and is_unit(found[2]):
            return found[1], bare_unit(found[2])
    suffix = max((s for s in _SUFFIX_UNITS if cell.lower().endswith(f"_{s}")), key=len, default="")
    return cell, _SUFFIX_UNITS.get(suffix, "")


def around_number(cell: str) -> tuple[str, str]:
    """The `name:` before a number and the unit after it."""
    found = re.fullmatch(
        r"([^\W\d][\w ]*[:=])?\s*[-+−]?[\d.,]*\d(?:[eE][-+]?\d+)?\s*([^\d.,].{0,12})?", cell[:80]
    )
    if not found or (found[2] and not is_unit(found[2])):
        return "", ""
    return found[1] or "", found[2] or ""


def clock_seconds(cell: str) -> float:
    """Seconds since midnight in a stamp such as `2024-03-01 12:00:01.250`, or NaN.

    The date is left alone: its order is ambiguous, and only steps matter.
    """
    if not (found := _CLOCK_TIME.search(cell)):
        return float("nan")
    hours = int(found[1] or 0)
    if found[4]:
        hours = hours % 12 + (12 if found[4] in "Pp" else 0)
    return hours * 3600 + int(found[2]) * 60 + float(found[3].replace(",", "."))


def _narrow(text: str) -> str:
    return unicodedata.normalize("NFKC", text[:80]).strip(' \t,;"')


def stated_rate(rows: Sequence[Sequence[str]], lines: Sequence[str]) -> float:
    """The rate that the first rows state, or 0. A rate wins over an interval, which is often rounded."""
    pairs = [(found[1], found[2]) for line in lines if (found := re.fullmatch(r"([^:=]+)[:=](.+)", line))]
    for number, row in enumerate(rows):
        for column, text in enumerate(row):
            label, _, inline = text.replace("=", ":").partition(":")
            if not (_RATE.fullmatch(words(label)) or _INTERVAL.fullmatch(words(label))):
                continue
            beside = [cell for cell in row[column + 1 : column + 3] if cell]
            pairs += [(label, value) for value in (inline, " ".join(beside), *beside[:1])]
            for below in rows[number + 1 : number + 3] if column else ():
                # Some exports give a unit under `Start` too, which shifts the rest of that row by one.
                is_shifted = words(row[column - 1]) == "start" and is_unit(
                    "".join(below[column - 1 : column])
                )
                pairs += [(label, cell) for cell in below[column + is_shifted :][:1]]
    for pattern in (_RATE, _INTERVAL):
        for label, text in pairs:
            key, quantity = pattern.fullmatch(words(label)), _QUANTITY.fullmatch(_narrow(text))
            if key and quantity and is_number(quantity[1]) and parse_number(quantity[1]) > 0:
                unit = quantity[2] or key["unit"] or ""
                if pattern is _INTERVAL:
                    return 1 / parse_number(quantity[1]) / (seconds_in(unit) or 1.0)
                prefix = {"k": 1e3, "к": 1e3, "m": 1e6, "g": 1e9}.get(unit[:1].lower(), 1.0)
                # Nobody writes a rate to a thousandth of a hertz, so 51,200 is grouped.
                return parse_number(quantity[1], "." if prefix == 1 else None) * prefix
    return 0.0
