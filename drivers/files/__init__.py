"""Recordings as sources: `with open_file(path) as source: for item in source: ...`."""

from drivers.files.base import FileSource
from drivers.files.formats import open_file
from drivers.files.replay import Replay

__all__ = ["FileSource", "Replay", "open_file"]
