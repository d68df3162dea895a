"""Gathers the commands, and turns their errors into one message and an exit status."""

import atexit
import functools
import gc
import importlib
import io
import os
import pkgutil
import sys
from collections.abc import Callable
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperCommand

from app import __version__
from app.cli import commands
from app.cli.output import note, print_json
from app.errors import message

BAD_INPUT = 2
NO_ANSWER = 3


def _exit_status(error: Exception) -> int | None:
    from balancing import NoAnswer
    from dsp import NoReading

    if isinstance(error, NoAnswer | NoReading):
        return NO_ANSWER
    return BAD_INPUT if isinstance(error, ValueError | OSError) or _lacks_library(error) else None


def _lacks_library(error: Exception) -> bool:
    return isinstance(error, ImportError) and "cannot open shared object file" in str(error)


def _sentence(error: Exception) -> str:
    if _lacks_library(error):
        return f"A system library is missing ({error}). Start with `python3 run.py`, which installs it."
    return message(error)


def _fail(sentence: str, status: int, as_json: bool) -> NoReturn:
    if as_json:
        print_json({"error": sentence, "warnings": []})
    note(sentence)
    raise typer.Exit(status) from None


def _guarded(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        try:
            command(**arguments)
        except (BrokenPipeError, typer.Exit, typer.Abort):
            raise
        except Exception as error:
            status = _exit_status(error)
            if status is None:
                raise
            _fail(_sentence(error), status, bool(arguments.get("as_json")))

    return run


class _Command(TyperCommand):
    """A wrong flag ends as any other bad input does, so that a script still gets its JSON."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        as_json = "--json" in args
        try:
            return super().parse_args(ctx, args)
        except Exception as error:
            # The class of usage errors has moved between typer's releases; this method has not.
            if not hasattr(error, "format_message"):
                raise
            cause = error.format_message().replace("Value error, ", "").rstrip(".")
            _fail(f"{cause}. See `heavyspot {self.name} --help`.", BAD_INPUT, as_json)


def _without_command(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Balance a rotor where it sits, and watch its vibration. With no command, opens the window."""
    if version:
        print(f"heavyspot {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        _guarded(importlib.import_module("app.cli.commands.window").command)()


def build() -> typer.Typer:
    # Plain help: rich's takes longer to import than the whole answer may.
    cli = typer.Typer(
        name="heavyspot", add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False
    )
    cli.callback(invoke_without_command=True)(_without_command)
    for found in pkgutil.iter_modules(commands.__path__):
        module = importlib.import_module(f"{commands.__name__}.{found.name}")
        summary = module.command.__doc__.partition(". ")[0].splitlines()[0].rstrip(".") + "."
        cli.command(found.name, cls=_Command, short_help=summary)(_guarded(module.command))
    return cli


def main() -> None:
    # Our matrices are small, and idle BLAS threads would spin beside those that measure.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Looking through the libraries for garbage, as they load and at exit, is a third of a short command.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    # A pipe on Windows has a legacy code page, which cannot hold every name or symbol.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    build()(prog_name="heavyspot")
