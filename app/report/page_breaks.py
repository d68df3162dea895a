"""Where a page must end, so that a heading stays with what it heads and a table's row stays whole."""

from dataclasses import dataclass, replace

from PySide6.QtGui import QTextBlock, QTextCursor, QTextDocument, QTextTable

_NEW_PAGE = ' style="page-break-before: always"'
_ROOM_UNDER_A_HEADING = 90
_CELL_FOOT = 24  # padding, border and the table's margin, which would spill an empty table on to a new page


@dataclass(eq=False)
class Heading:
    html: str
    new_page: bool = False

    def __str__(self) -> str:
        return f"<h2{_NEW_PAGE * self.new_page}>{self.html}</h2>"


@dataclass(eq=False)
class Grid:
    head: str
    rows: list[str]
    new_page: bool = False

    def __str__(self) -> str:
        inside = f"<thead><tr>{self.head}</tr></thead>{''.join(self.rows)}"
        return f'<table class="grid" width="100%"{_NEW_PAGE * self.new_page}>{inside}</table>'


Block = str | Heading | Grid


def end_a_page(text: QTextDocument, blocks: list[Block]) -> bool:
    """Mend the first bad break of `text` in the `blocks` that it was made of. False if there is none."""
    layout, height = text.documentLayout(), text.pageSize().height()
    text.pageCount()  # lays all of it out
    headings = (at for at, block in enumerate(blocks) if isinstance(block, Heading))
    grids = (at for at, block in enumerate(blocks) if isinstance(block, Grid))

    def is_cut(top: float, end: float) -> bool:
        return top // height != end // height and top % height > height / 4

    def end_of(table: QTextTable, row: int) -> float:
        cells = (_cell(table, row, column) for column in range(table.columns()))
        return max(layout.blockBoundingRect(cell).bottom() for cell in cells) + _CELL_FOOT

    part = text.begin()
    while part.isValid():
        if part.blockFormat().headingLevel() == 2:
            at, top = next(headings), layout.blockBoundingRect(part).top()
            end = max(top + _ROOM_UNDER_A_HEADING, layout.blockBoundingRect(part.next()).bottom())
            if table := _grid_begun_by(part.next()):
                end = max(end, end_of(table, min(1, table.rows() - 1)))
            if isinstance(heading := blocks[at], Heading) and not heading.new_page and is_cut(top, end):
                blocks[at] = replace(heading, new_page=True)
                return True
        elif (table := _grid_begun_by(part)) and isinstance(grid := blocks[at := next(grids)], Grid):
            for row in range(1, len(grid.rows)):
                # Qt moves a row of one line on by itself, which spares a long table a layout for each page.
                cells = (_cell(table, row + 1, column) for column in range(table.columns()))
                is_tall = any(cell.layout().lineCount() > 1 for cell in cells)
                # From the foot of the row above, since Qt leaves a table open where it moves a row on.
                if is_tall and is_cut(end_of(table, row) - _CELL_FOOT, end_of(table, row + 1)):
                    rest = Grid(grid.head, grid.rows[row:], new_page=True)
                    blocks[at : at + 1] = replace(grid, rows=grid.rows[:row]), rest
                    return True
        part = part.next()
    return False


def _cell(table: QTextTable, row: int, column: int) -> QTextBlock:
    return table.cellAt(row, column).firstCursorPosition().block()


def _grid_begun_by(part: QTextBlock) -> QTextTable | None:
    table = QTextCursor(part).currentTable() if part.isValid() else None
    return table if table and table.format().headerRowCount() and _cell(table, 0, 0) == part else None
