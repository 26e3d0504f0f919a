"""Rows of text and numbers, for a terminal, a page or a spreadsheet."""

import math
from dataclasses import dataclass

Cell = str | int | float


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[list[Cell]]

    def __str__(self) -> str:
        lines = [self.header, *([shown(cell) for cell in row] for row in self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join("  ".join(map(str.ljust, cells, widths)).rstrip() for cells in lines)


def shown(cell: Cell) -> str:
    if isinstance(cell, float):
        return "n/a" if math.isnan(cell) else f"{cell:.4g}"
    return str(cell)
