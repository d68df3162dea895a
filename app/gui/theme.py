"""Light and dark colours, and the style sheet made from them.

Call `apply("dark")` once there is an application, and `dress` each window that has no parent. A widget that
paints itself reads `colours()` as it paints; one that stores pens connects `signals.changed` to a method.
Style comes from a widget's `role`: labels take title, heading, big, muted and banner, buttons primary and
danger, frames card.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication, QWidget

Tone = Literal["neutral", "info", "good", "warning", "bad"]
TONES: tuple[Tone, ...] = ("neutral", "info", "good", "warning", "bad")
# Each tone has a sign, and each series a symbol and a dash, so that colour never speaks alone.
SIGNS: dict[Tone, str] = {"neutral": "○", "info": "●", "good": "✓", "warning": "▲", "bad": "✕"}
SYMBOLS = ("o", "s", "t1", "d", "t", "p", "star", "h")  # pyqtgraph's names
SYMBOL_SIGNS = ("●", "■", "▲", "◆", "▼", "⬟", "★", "⬢")
DASHES = (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine, Qt.PenStyle.DashDotLine)
FONT_PIXELS = 15
ICONS = Path(__file__).parent / "icons"


@dataclass(frozen=True)
class Colours:
    name: str
    window: str
    card: str
    line: str
    grid: str
    text: str
    muted: str
    accent: str
    on_accent: str
    good: str
    warning: str
    bad: str
    series: tuple[str, ...]

    def tone(self, tone: Tone) -> str:
        return {"neutral": self.muted, "info": self.accent}.get(tone) or str(getattr(self, tone))

    def of_series(self, series: int) -> str:
        return self.series[series % len(self.series)]

    def tint(self, colour: str, share: float = 0.13) -> str:
        """A little of `colour` over a card."""
        top, base = QColor(colour), QColor(self.card)
        pairs = ((top.red(), base.red()), (top.green(), base.green()), (top.blue(), base.blue()))
        return "#" + "".join(f"{round(share * a + (1 - share) * b):02x}" for a, b in pairs)


LIGHT = Colours(
    name="light", window="#eef1f5", card="#ffffff", line="#c3cbd6", grid="#e1e6ec", text="#16202c",
    muted="#526071", accent="#0b5cc4", on_accent="#ffffff", good="#136c38", warning="#875200", bad="#b92020",
    series=("#0b5cc4", "#c2500a", "#0a7d5c", "#a23b9b", "#7a6500", "#0a7890", "#c22f54", "#555f6e"),
)  # fmt: skip
DARK = Colours(
    name="dark", window="#11161d", card="#1b222c", line="#3b4757", grid="#2b3542", text="#e9eef5",
    muted="#a2afc0", accent="#62abff", on_accent="#08121f", good="#58d38c", warning="#f5be4f", bad="#ff8a80",
    series=("#62abff", "#ffa35c", "#4fd6ad", "#e392de", "#e3d35c", "#63d5ec", "#ff8aa5", "#b8c2d0"),
)  # fmt: skip


class _Signals(QObject):
    changed = Signal()


signals = _Signals()
_current = LIGHT


def colours() -> Colours:
    return _current


def apply(name: str = "system") -> None:
    """Give the whole application the theme "light", "dark", or the desktop's own ("system")."""
    global _current
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    if name == "system":
        name = "dark" if QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark else "light"
    _current = DARK if name == "dark" else LIGHT
    if application.property("theme") == name:
        return
    if not application.property("theme"):
        application.setStyle("Fusion")
        font = application.font()
        font.setPixelSize(FONT_PIXELS)
        application.setFont(font)
    application.setPalette(_palette(_current))
    application.setProperty("theme", name)
    for window in application.topLevelWidgets():
        if window.property("dressed"):
            dress(window)
    signals.changed.emit()


def dress(window: QWidget) -> None:
    """With the sheet on the application, a page would be styled anew at each level of its nesting."""
    window.setProperty("dressed", True)
    window.setStyleSheet(_style_sheet(_current))


def restyle(widget: QWidget, **properties: str) -> None:
    """Set `role` or `tone` on a widget that may be on screen already."""
    if all(widget.property(key) == value for key, value in properties.items()):
        return
    for key, value in properties.items():
        widget.setProperty(key, value)
    widget.style().unpolish(widget)
    widget.style().polish(widget)
    widget.update()


def _palette(c: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(c.card), QColor(c.window))
    for roles, colour in (
        ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText), c.text),
        ((role.Base, role.ToolTipBase, role.Button), c.card),
        ((role.AlternateBase,), c.tint(c.muted, 0.06)),
        ((role.Highlight, role.Link, role.Accent), c.accent),
        ((role.HighlightedText,), c.on_accent),
        ((role.PlaceholderText,), c.tint(c.muted, 0.8)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(c.tint(c.muted, 0.6)))
    return palette


def _style_sheet(c: Colours) -> str:
    def icon(name: str) -> str:
        return f'url("{ICONS.as_posix()}/{name}-{c.name}.svg")'

    tones = "".join(
        f"""QLabel[tone="{tone}"] {{ color: {c.tone(tone)}; }}
        QLabel[role="badge"][tone="{tone}"], QFrame[role="banner"][tone="{tone}"] {{
            background: {c.tint(c.tone(tone))}; border: 1px solid {c.tint(c.tone(tone), 0.55)}; }}"""
        for tone in TONES
    )
    return f"""
    QLabel[role="title"] {{ font-size: 24px; font-weight: 600; }}
    QLabel[role="heading"] {{ font-size: 17px; font-weight: 600; }}
    QLabel[role="big"] {{ font-size: 32px; font-weight: 600; }}
    QLabel[role="huge"] {{ font-size: 42px; font-weight: 600; }}
    QLabel[role="small"] {{ font-size: 13px; }}
    QLabel[role="muted"] {{ color: {c.muted}; }}
    QLabel[role="badge"] {{ border-radius: 5px; padding: 2px 7px; font-weight: 600; }}
    QFrame[role="banner"] {{ border-radius: 6px; }}
    QFrame[role="card"] {{ background: {c.card}; border: 1px solid {c.grid}; border-radius: 8px; }}
    QFrame[role="bar"] {{ background: {c.card}; border-bottom: 1px solid {c.line}; }}
    {tones}
    QPushButton {{ background: {c.card}; border: 1px solid {c.line}; border-radius: 6px; padding: 6px 13px; }}
    QPushButton:hover, QPushButton:checked {{ background: {c.tint(c.accent)}; border-color: {c.accent}; }}
    QPushButton:pressed {{ background: {c.tint(c.accent, 0.3)}; }}
    QPushButton[role="primary"] {{ background: {c.accent}; color: {c.on_accent}; border-color: {c.accent};
        font-weight: 600; }}
    QPushButton[role="danger"] {{ background: {c.tint(c.bad)}; color: {c.bad}; border-color: {c.bad};
        font-weight: 600; }}
    QPushButton:focus {{ border: 2px solid {c.text}; padding: 5px 12px; outline: none; }}
    QPushButton:disabled {{ background: {c.window}; color: {c.tint(c.muted, 0.6)}; border-color: {c.grid}; }}
    QPushButton::menu-indicator {{ width: 0; }}
    QLineEdit, QComboBox, QAbstractSpinBox {{ min-height: 22px; padding: 2px 5px; background: {c.card};
        border: 1px solid {c.tint(c.muted, 0.6)}; border-radius: 5px; }}
    QLineEdit:focus, QComboBox:focus, QAbstractSpinBox:focus {{ border: 2px solid {c.accent};
        padding: 1px 4px; }}
    QLineEdit:disabled, QComboBox:disabled, QAbstractSpinBox:disabled {{ background: {c.window}; }}
    QComboBox {{ combobox-popup: 0; }}
    QComboBox::drop-down, QAbstractSpinBox::up-button, QAbstractSpinBox::down-button {{ border: none;
        width: 22px; }}
    QComboBox::down-arrow, QAbstractSpinBox::down-arrow {{ image: {icon("down")}; width: 11px; }}
    QAbstractSpinBox::up-arrow {{ image: {icon("up")}; width: 11px; }}
    QCheckBox {{ spacing: 8px; }}
    QCheckBox::indicator, QAbstractItemView::indicator {{ width: 16px; height: 16px; border-radius: 4px;
        border: 1px solid {c.muted}; background: {c.card}; }}
    QCheckBox::indicator:checked, QAbstractItemView::indicator:checked {{ background: {c.accent};
        image: {icon("tick")}; }}
    QCheckBox::indicator:disabled {{ border-color: {c.line}; }}
    QRadioButton::indicator {{ width: 16px; height: 16px; border-radius: 9px; border: 1px solid {c.muted};
        background: {c.card}; }}
    QRadioButton::indicator:checked {{ width: 8px; height: 8px; border: 5px solid {c.accent}; }}
    QSlider::groove:horizontal {{ height: 6px; border-radius: 3px; background: {c.line}; }}
    QSlider::sub-page:horizontal {{ border-radius: 3px; background: {c.accent}; }}
    QSlider::handle:horizontal {{ width: 16px; margin: -7px 0; border-radius: 10px; background: {c.accent};
        border: 2px solid {c.card}; }}
    QSlider::handle:horizontal:focus {{ border-color: {c.text}; }}
    QTabWidget::pane {{ border: none; }}
    QTabBar {{ qproperty-drawBase: 0; outline: none; }}
    QTabBar::tab {{ color: {c.muted}; padding: 7px 12px; border: 1px solid transparent;
        border-bottom: 3px solid transparent; }}
    QTabBar::tab:hover {{ color: {c.text}; }}
    QTabBar::tab:selected {{ color: {c.text}; border-bottom: 3px solid {c.accent}; }}
    QTabBar::tab:selected:focus {{ background: {c.tint(c.accent)}; border: 1px solid {c.text};
        border-bottom: 3px solid {c.accent}; }}
    QTabBar[role="navigation"] {{ font-size: 17px; font-weight: 600; }}
    QTabBar[role="navigation"]::tab {{ padding: 11px 14px; }}
    QTableView, QListView, QTreeView, QPlainTextEdit {{ border: 1px solid {c.line};
        gridline-color: {c.grid}; }}
    QTableView:focus, QListView:focus, QTreeView:focus {{ border-color: {c.accent}; }}
    QHeaderView::section {{ background: {c.card}; color: {c.muted}; border: none; padding: 5px 9px;
        border-bottom: 1px solid {c.line}; }}
    QProgressBar {{ background: {c.grid}; border: none; border-radius: 4px; max-height: 8px; }}
    QProgressBar::chunk {{ background: {c.accent}; border-radius: 4px; }}
    QTableView::item {{ padding: 0 6px; }}
    QTableView::item:selected {{ background: {c.accent}; color: {c.on_accent}; }}
    QScrollArea {{ border: none; }}
    QScrollBar {{ background: transparent; }}
    QScrollBar:vertical {{ width: 12px; }}
    QScrollBar:horizontal {{ height: 12px; }}
    QScrollBar::handle {{ background: {c.tint(c.muted, 0.55)}; border-radius: 4px; margin: 2px; }}
    QScrollBar::handle:vertical {{ min-height: 30px; }}
    QScrollBar::handle:horizontal {{ min-width: 30px; }}
    QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
    QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
    QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
    QFileDialog QToolButton {{ background: {LIGHT.grid}; border-radius: 4px; padding: 3px; }}
    QMenu::separator {{ height: 1px; background: {c.line}; margin: 4px; }}
    QMenu {{ background: {c.card}; border: 1px solid {c.line}; padding: 4px; }}
    QMenu::item {{ padding: 6px 14px; }}
    QMenu::item:selected {{ background: {c.accent}; color: {c.on_accent}; }}
    QToolTip {{ background: {c.card}; color: {c.text}; border: 1px solid {c.line}; padding: 4px; }}
    """
