"""Saves what a study found, in the form that the file's name asks for."""

from pathlib import Path

from stormer import output, page, plotting
from stormer.page import Section

SUFFIXES = [".png", ".svg", ".pdf", ".html", ".csv"]


def save(result: Section, path: Path) -> None:
    assert result.table and result.figure
    kind = path.suffix.lower()
    with output.replacing(path) as draft:
        if kind == ".html":
            draft.write_text(page.render("Stormer study", [result]), encoding="utf-8", errors="replace")
        elif kind == ".csv":
            output.write_csv(draft, result.table.header, result.table.rows)
        else:
            plotting.save(result.figure, draft, kind[1:])
