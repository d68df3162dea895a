"""A printable A4 document. Every string is plain text: nothing a user typed can act as markup.

document = Document("Build sheet")
document.heading("Joints")
document.table(["Joint", "Position"], [["1", "7"]])
document.save(Path("sheet.pdf"))
"""

import html
import sys
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, QSizeF, Qt, QUrl
from PySide6.QtGui import (
    QAbstractTextDocumentLayout,
    QColor,
    QFont,
    QImage,
    QPageLayout,
    QPageSize,
    QPainter,
    QPalette,
    QPdfWriter,
    QTextDocument,
)
from PySide6.QtWidgets import QApplication

from app import __version__
from app.report.page_breaks import Block, Grid, Heading, end_a_page
from app.saving import new_file

# The page is laid out in CSS pixels, so a size in the style means the same on every screen.
DPI = 96
MARGIN_MM = 16
FOOTER = 26
STYLE = """
h1 { font-size: 22px; margin-bottom: 6px; }
h2 { font-size: 16px; margin-top: 14px; margin-bottom: 5px; }
p { margin-top: 4px; margin-bottom: 4px; }
table.grid { border-collapse: collapse; margin-top: 4px; margin-bottom: 12px; }
.grid td, .grid th { border: 1px solid #9aa0a6; padding: 3px 5px; font-size: 11px; }
th { background-color: #e8eaed; }
"""


def ensure_application() -> None:
    """Fonts and drawing need a Qt application. Without one, start one that needs no display."""
    if QApplication.instance() is None:
        # Qt's offscreen platform finds no fonts on Windows, where the native one always starts.
        QApplication(["heavyspot"] if sys.platform == "win32" else ["heavyspot", "-platform", "offscreen"])


def _escaped(text: str) -> str:
    return html.escape(text).replace("\n", "<br>")


def _font(pixels: int) -> QFont:
    font = QFont(QApplication.font().family())
    font.setPixelSize(pixels)
    font.setFeature(QFont.Tag("liga"), 0)  # so that a search finds a name with "fi" in it
    return font


class Document:
    """Opens with its title, which also stands at the foot of each page beside the page number."""

    def __init__(self, title: str) -> None:
        ensure_application()
        self._title = title
        self._blocks: list[Block] = [f"<h1>{_escaped(title)}</h1>"]
        self._images: list[QImage] = []
        self._page = QPageLayout(
            QPageSize(QPageSize.PageSizeId.A4),
            QPageLayout.Orientation.Portrait,
            QMarginsF(MARGIN_MM, MARGIN_MM, MARGIN_MM, MARGIN_MM / 2),
            QPageLayout.Unit.Millimeter,
        )
        self._area = self._page.paintRectPixels(DPI)

    def heading(self, text: str, *, new_page: bool = False) -> None:
        self._blocks.append(Heading(_escaped(text), new_page))

    def paragraph(self, text: str, *, bold: bool = False) -> None:
        self._blocks.append(f"<p><b>{_escaped(text)}</b></p>" if bold else f"<p>{_escaped(text)}</p>")

    def warning(self, text: str) -> None:
        self._blocks.append(f'<p style="background-color: #fff3cd"><b>Warning:</b> {_escaped(text)}</p>')

    def facts(self, pairs: Iterable[tuple[str, str]]) -> None:
        """Names and values, side by side with no rules."""
        rows = "".join(
            f'<tr><td style="color: #50555b; padding-right: 14px; white-space: nowrap">{_escaped(name)}</td>'
            f"<td>{_escaped(value)}</td></tr>"
            for name, value in pairs
        )
        self._blocks.append(f'<table cellspacing="0" cellpadding="1">{rows}</table>')

    def table(
        self, header: Sequence[str], rows: Iterable[Sequence[str]], *, bold_rows: Collection[int] = ()
    ) -> None:
        """The header repeats on each page that the table runs over."""
        head = "".join(f'<th align="left">{_escaped(name)}</th>' for name in header)
        body = []
        for number, row in enumerate(rows):
            style = ' style="font-weight: bold"' if number in bold_rows else ""
            body.append("<tr>" + "".join(f"<td{style}>{_escaped(cell)}</td>" for cell in row) + "</tr>")
        self._blocks.append(Grid(head, body))

    def picture(self, *images: QImage, width: float = 1.0) -> None:
        """Images side by side, over `width` of the page. About 2,000 pixels across the page print sharply."""
        each = int((self._area.width() - 8) * width / len(images))
        tags = ""
        for image in images:
            height = round(each * image.height() / image.width())
            tags += f'<img src="picture{len(self._images)}" width="{each}" height="{height}">'
            self._images.append(image)
        self._blocks.append(f'<p align="center">{tags}</p>')

    def save(self, path: Path, overwrite: bool = False) -> None:
        # Qt does not report a failed write, so it writes to memory and Python writes the file.
        content = self._printed()
        with new_file(path, overwrite) as scratch:
            scratch.write_bytes(content)

    def _laid_out(self, writer: QPdfWriter) -> QTextDocument:
        """Qt keeps nothing together, so a page is ended by hand wherever it would part what belongs together.

        Each try is a new document: a change to one that is laid out can leave a table over its pictures.
        """
        blocks = list(self._blocks)
        while True:
            text = QTextDocument()
            text.documentLayout().setPaintDevice(writer)
            text.setDefaultFont(_font(12))
            text.setDefaultStyleSheet(STYLE)
            text.setDocumentMargin(3)  # rounding can push a table's border past the text
            for number, image in enumerate(self._images):
                text.addResource(QTextDocument.ResourceType.ImageResource, QUrl(f"picture{number}"), image)
            text.setHtml("".join(map(str, blocks)))
            text.setPageSize(QSizeF(self._area.width(), self._area.height() - FOOTER))
            if not end_a_page(text, blocks):
                return text

    def _printed(self) -> bytes:
        buffer = QBuffer()
        buffer.open(QIODevice.OpenModeFlag.WriteOnly)
        writer = QPdfWriter(buffer)
        writer.setResolution(DPI)
        writer.setPageLayout(self._page)
        writer.setTitle(self._title)
        writer.setCreator(f"Heavyspot {__version__}")
        text = self._laid_out(writer)
        width, height, pages = text.pageSize().width(), text.pageSize().height(), text.pageCount()
        painter = QPainter(writer)
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        for page in range(pages):
            if page:
                writer.newPage()
            _draw_text(painter, text, QRectF(0, page * height, width, height))
            self._draw_footer(painter, QRectF(0, height, width, FOOTER), f"Page {page + 1} of {pages}")
        painter.end()
        return bytes(buffer.data().data())

    def _draw_footer(self, painter: QPainter, area: QRectF, number: str) -> None:
        painter.setFont(_font(10))
        painter.setPen(QColor("#50555b"))
        title = painter.fontMetrics().elidedText(
            " ".join(self._title.split()), Qt.TextElideMode.ElideRight, int(area.width() * 0.6)
        )
        bottom = Qt.AlignmentFlag.AlignBottom
        painter.drawText(area, bottom | Qt.AlignmentFlag.AlignLeft, title)
        painter.drawText(area, bottom | Qt.AlignmentFlag.AlignRight, f"Heavyspot {__version__}  ·  {number}")


def _draw_text(painter: QPainter, text: QTextDocument, area: QRectF) -> None:
    context = QAbstractTextDocumentLayout.PaintContext()
    # The window's palette may be dark; paper is not.
    palette = QPalette()
    palette.setColor(QPalette.ColorRole.Text, QColor("black"))
    context.palette = palette
    context.clip = area
    painter.save()
    painter.translate(0, -area.top())
    painter.setClipRect(area)
    text.documentLayout().draw(painter, context)
    painter.restore()
