"""Where a user's settings, profiles and sessions live. HEAVYSPOT_HOME moves them all."""

import os
from pathlib import Path

import platformdirs


def _folder(usual: Path, name: str) -> Path:
    home = os.environ.get("HEAVYSPOT_HOME")
    folder = Path(home) / name if home else usual
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def settings_folder() -> Path:
    return _folder(platformdirs.user_config_path("heavyspot", appauthor=False), "settings")


def profiles_folder() -> Path:
    return _folder(platformdirs.user_documents_path() / "Heavyspot" / "profiles", "profiles")


def sessions_folder() -> Path:
    return _folder(platformdirs.user_documents_path() / "Heavyspot" / "sessions", "sessions")
