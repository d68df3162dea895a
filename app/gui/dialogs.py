"""Questions for the user. Call them as `dialogs.confirm(...)`, so that a test can answer in their place."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QInputDialog, QMessageBox, QWidget


def confirm(parent: QWidget, question: str, action: str) -> bool:
    """Whether the user chose the button named `action`. Enter and Escape both cancel."""
    box = QMessageBox(QMessageBox.Icon.Question, "Heavyspot", question, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    go = box.addButton(action, QMessageBox.ButtonRole.AcceptRole)
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
    box.exec()
    box.deleteLater()
    return box.clickedButton() is go


def open_path(parent: QWidget, title: str, kinds: str, folder: Path | None = None) -> Path | None:
    """`kinds` is Qt's filter, such as "Jobs (*.toml)"."""
    name, _ = QFileDialog.getOpenFileName(parent, title, str(folder or ""), f"{kinds};;All files (*)")
    return Path(name) if name else None


def save_path(parent: QWidget, title: str, kinds: str, suggestion: Path) -> Path | None:
    """Where the path that comes back exists, the user has agreed to replace it."""
    name, _ = QFileDialog.getSaveFileName(parent, title, str(suggestion), kinds)
    if not name:
        return None
    path = Path(name)
    if not path.suffix:
        # Qt asked about the name as typed, which is not the one we will write.
        path = path.with_suffix(suggestion.suffix)
        if path.exists() and not confirm(parent, f"{path.name} exists. Replace it?", "Replace"):
            return None
    return path


def folder_path(parent: QWidget, title: str, folder: Path) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title, str(folder))
    return Path(name) if name else None


def sample_rate(parent: QWidget) -> float | None:
    question = "The file does not say how fast it was sampled.\nSamples a second:"
    rate, given = QInputDialog.getDouble(parent, "Heavyspot", question, 1000, 0.001, 1e9, 3)
    return rate if given else None


def inform(parent: QWidget, text: str) -> None:
    box = QMessageBox(QMessageBox.Icon.NoIcon, "Heavyspot", text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.exec()
    box.deleteLater()
