"""Reads any of our TOML inputs as people really type and save them, with errors that name the key."""

import difflib
import re
import tomllib
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from drivers.text import decode, parse_number

MAX_BYTES = 10_000_000
MAX_ERRORS_SHOWN = 5

# What word processors and phones put in place of the plain characters.
_TYPOGRAPHY = str.maketrans({"“": '"', "”": '"', "„": '"', "‘": "'", "’": "'", "\xa0": " ", "−": "-"})
_BARE_VALUE = re.compile(r"^(\s*[\w.-]+\s*=\s*)([^\s\"'\[{#][^#]*?)(\s*(?:#.*)?)$")
_MAX_MENDED_LINES = 200


class Table(BaseModel):
    """Base of every input table. Keys and choices may be in any letter case, and numbers may be "4,2"."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _tidy_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        folded = {_fold(name): name for name in fields}
        tidy: dict[str, Any] = {}
        for typed, value in data.items():
            key = typed if typed in fields else folded.get(_fold(str(typed)))
            if key is None:
                near = difflib.get_close_matches(_fold(str(typed)), folded, 1)
                hint = f"Did you mean {folded[near[0]]}?" if near else f"The keys are {', '.join(fields)}."
                raise ValueError(f"{typed} is not a key here. {hint}")
            if key in tidy:
                if not (_is_tables(value) and _is_tables(tidy[key])):
                    raise ValueError(f"{key} is given twice.")
                raise ValueError(f"[[{key}]] is spelled in two ways, so the order is lost. Use one spelling.")
            try:
                tidy[key] = _tidy(value, fields[key].annotation)
            except ValueError as error:
                raise ValueError(f"{key}: {error}") from None
        return tidy


Model = TypeVar("Model", bound=BaseModel)


def load_toml(path: Path, model: type[Model], *, version: int = 1) -> Model:
    """Read `path` into `model`. `version` is the newest version of the format that we know."""
    with Path(path).open("rb") as file:
        raw = file.read(MAX_BYTES + 1)
    name = Path(path).name
    if len(raw) > MAX_BYTES:
        raise ValueError(f"{name} is larger than {MAX_BYTES // 10**6} MB, the limit for a TOML file.")
    try:
        text, _ = decode(raw)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    return parse_toml(text, model, name, version=version)


def parse_toml(text: str, model: type[Model], name: str, *, version: int = 1) -> Model:
    data = _document(text, name)
    for key in [key for key in data if _fold(key) == "version"]:
        found = data.pop(key)
        found = int(found) if isinstance(found, str) and found.strip().isdecimal() else found
        if isinstance(found, bool) or not isinstance(found, int) or found < 1:
            raise ValueError(f"{name}: version must be a whole number from 1, not {found!r}.")
        if found > version:
            raise ValueError(
                f"{name} has format version {found}, and this Heavyspot reads up to {version}. "
                "Update Heavyspot."
            )
    return validate(data, model, name)


def validate(data: Mapping[str, Any], model: type[Model], name: str) -> Model:
    """Check plain data, from a file or a form, against `model`."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        problems = [_sentence(problem) for problem in _telling(error.errors())]
        more = len(problems) - MAX_ERRORS_SHOWN
        shown = " ".join(problems[:MAX_ERRORS_SHOWN]) + (f" And {more} more." if more > 0 else "")
        raise ValueError(f"{name}: {shown}") from None


def _document(text: str, name: str) -> dict[str, Any]:
    if "\0" in text:
        raise ValueError(f"{name} is not a text file.")
    lines = re.split(r"\r\n?|\n", text.rstrip("\x1a"))
    lines = [re.sub(r"^\s*\[\[\s*\w+\s*\]\]", lambda m: m[0].lower(), line) for line in lines]
    for _ in range(_MAX_MENDED_LINES):
        try:
            return tomllib.loads("\n".join(lines))
        except RecursionError:
            raise ValueError(f"{name} nests its brackets too deeply.") from None
        except ValueError as error:
            where = re.search(r"at line (\d+)", str(error))
            row = int(where[1]) - 1 if where else len(lines) - 1
            # Only a line that TOML refuses is mended, so a valid file always means what it says.
            mended = _mend(lines[row])
            if mended == lines[row]:
                cause = re.sub(r" \(at .*\)$", "", str(error))
                place = f"line {row + 1} ({lines[row].strip()[:60]})" if where else "at its end"
                raise ValueError(f"{name}, {place} is not valid TOML: {cause}.") from None
            lines[row] = mended
    raise ValueError(f"{name} has over {_MAX_MENDED_LINES} lines that are not valid TOML. Quote its values.")


def _mend(line: str) -> str:
    plain = line.translate(_TYPOGRAPHY)
    if plain != line:
        return plain
    # A Windows path in double quotes, whose backslashes TOML takes for escapes.
    if "\\" in line and "'" not in line and line.count('"') == 2:
        return line.replace('"', "'")
    bare = _BARE_VALUE.match(line)
    if bare is None or "'" in bare[2]:
        return line
    value = bare[2].lower() if bare[2].lower() in ("true", "false") else f"'{bare[2]}'"
    return f"{bare[1]}{value}{bare[3]}"


def _fold(word: str) -> str:
    return re.sub(r"[\s-]+", "_", unicodedata.normalize("NFKC", word).strip().casefold())


def _is_tables(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, Mapping) for item in value)


def _choices(annotation: Any) -> list[Any]:
    """The plain alternatives of a type, with unions and Annotated opened."""
    if get_origin(annotation) is Annotated:
        return _choices(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [plain for argument in get_args(annotation) for plain in _choices(argument)]
    return [annotation]


def _tidy(value: Any, annotation: Any) -> Any:
    choices = _choices(annotation)
    numeric = (float in choices or int in choices) and str not in choices
    if isinstance(value, bool) and numeric and bool not in choices:
        raise ValueError("a number is needed, not true or false.")
    for choice in choices:
        origin, arguments = get_origin(choice), get_args(choice)
        if origin is Literal and isinstance(value, str):
            for word in arguments:
                if _fold(str(word)) == _fold(value):
                    return word
        elif origin in (list, tuple) and isinstance(value, list | tuple) and arguments:
            return [_tidy(item, arguments[0]) for item in value]
        elif origin is dict and isinstance(value, Mapping) and arguments:
            return {key: _tidy(item, arguments[1]) for key, item in value.items()}
    return parse_number(value) if numeric and isinstance(value, str) else value


def _place(problem: Mapping[str, Any]) -> tuple[int | str, ...]:
    """The keys and indexes that lead to a problem, less pydantic's names for the arms of a union."""
    return tuple(
        part
        for part in problem["loc"]
        if isinstance(part, int)
        or (re.fullmatch(r"[\w ]+", part) and part not in ("str", "int", "float", "bool"))
    )


def _telling(problems: Sequence[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    """A value that may take several forms fails in each. Keep the failure of the form that was meant."""
    best: dict[tuple[int | str, ...], Mapping[str, Any]] = {}
    for problem in problems:
        place = _place(problem)
        if place not in best or (best[place]["type"].endswith("_type") > problem["type"].endswith("_type")):
            best[place] = problem
    outer = {place[:depth] for place in best for depth in range(len(place))}
    return [problem for place, problem in best.items() if place not in outer]


def _sentence(problem: Mapping[str, Any]) -> str:
    key = ""
    for part in _place(problem):
        key += f" {part + 1}" if isinstance(part, int) else f", {part}" if key else part
    if problem["type"] == "missing":
        return f"{key} is missing."
    message = str(problem["msg"])
    if problem["type"] in ("value_error", "assertion_error"):
        message = message.partition(", ")[2].rstrip()
        message += "" if message.endswith((".", "?")) else "."
        return f"{key}: {message}" if key else message
    if problem["type"] in ("model_type", "dict_type"):
        return f"{key} must be a table of keys."
    if problem["type"] in ("list_type", "tuple_type"):
        hint = (
            f" Head each one [[{key}]], with double brackets." if isinstance(problem["input"], dict) else ""
        )
        return f"{key} must be a list.{hint}"
    message = re.sub(r"^(Input|List|Tuple|String|Value) should", "must", message)
    message = re.sub(r" after validation|, unable to parse.*", "", message)
    got = "" if isinstance(problem["input"], list | tuple | dict) else f", not {str(problem['input'])[:40]}"
    return f"{key} {message}{got}."
