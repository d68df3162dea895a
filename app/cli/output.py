"""What every command prints: text for people, or one JSON object for scripts."""

import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Annotated, Any

import typer

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
ForceFlag = Annotated[bool, typer.Option("--force", help="Replace the output file if it exists.")]


def finish(as_json: bool, data: Mapping[str, Any], warnings: Iterable[str], show: Callable[[], None]) -> None:
    """End a command: `data` and the warnings as JSON, or else `show()` and the warnings as text."""
    sentences = list(dict.fromkeys(warnings))
    if as_json:
        print_json({**data, "warnings": sentences})
        return
    show()
    for sentence in sentences:
        print(f"Warning: {sentence}")


def print_json(data: Mapping[str, Any]) -> None:
    print(json.dumps(_plain(data), allow_nan=False), flush=True)


def _plain(value: Any) -> Any:
    """JSON has no NaN, no infinity and no numpy types."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], title: str = "") -> None:
    """Cells are printed as they are: a channel named `[red]` is not markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for name in header:
        table.add_column(Text(name), overflow="fold")
    for row in rows:
        table.add_row(*(Text(cell) for cell in row))
    if title:
        print(title)
    Console(highlight=False).print(table)


def note(sentence: str) -> None:
    """Say something on the way. It goes to standard error, which leaves standard output to the result."""
    print(sentence, file=sys.stderr, flush=True)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the fraction done. The bar shows on a terminal only."""
    if not sys.stderr.isatty():
        yield lambda fraction: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(escape(label), total=1.0)
        yield lambda fraction: bar.update(task, completed=fraction)
