"""Writes a report in a process of its own.

A thread would not do: Qt keeps Python's lock while it prints, which stalls the window and the reading
of the card, and it lets only the window's thread make a plot.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from typing import TypeVar

Told = TypeVar("Told")


def apart(write: Callable[[], Told]) -> Told:
    """Returns or raises what `write` does. It must pickle, as a partial of a module's function does."""
    done = subprocess.run(
        [sys.executable, "-P", "-m", __name__],
        input=pickle.dumps(write),
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        check=False,
    )
    if not done.stdout:
        said = done.stderr.decode(errors="replace").strip().splitlines()
        raise OSError(f"The report could not be written: {said[-1] if said else 'its process ended early'}.")
    told: Told | Exception = pickle.loads(done.stdout)
    if isinstance(told, Exception):
        raise told
    return told


def _serve() -> None:
    answer, sys.stdout = sys.stdout.buffer, sys.stderr
    try:
        told = pickle.load(sys.stdin.buffer)()
    except Exception as error:
        told = error
    answer.write(pickle.dumps(told))
    answer.flush()


if __name__ == "__main__":
    _serve()
