"""Sessions: `Recorder` writes one, `Session` reads it, `open_recording` plays it or any other file."""

from app.session.events import Event
from app.session.reader import Session, Trends
from app.session.recorder import Recorder
from app.session.repair import repair
from app.session.source import SessionSource, is_session, open_recording

__all__ = [
    "Event",
    "Recorder",
    "Session",
    "SessionSource",
    "Trends",
    "is_session",
    "open_recording",
    "repair",
]
