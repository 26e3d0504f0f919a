"""A self-contained HTML page. All text is escaped here, so callers pass it as it is."""

import base64
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape

from matplotlib.figure import Figure

from stormer import plotting
from stormer.table import Table, shown

STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff; max-width: 62rem;
       margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.6rem } h2 { font-size: 1.2rem; margin: 2rem 0 .3rem }
p { margin: .3rem 0 .8rem } img { max-width: 100%; display: block }
table { border-collapse: collapse; margin: .8rem 0; font-variant-numeric: tabular-nums }
th, td { text-align: left; padding: .2rem 1.5rem .2rem 0; border-bottom: 1px solid #ddd }
pre { background: #f5f5f5; padding: 1rem; overflow: auto; max-height: 30rem }
.verdict { border-left: .4rem solid #777; background: #f5f5f5; padding: .8rem 1.2rem }
.verdict h2 { margin: 0; font-size: 1.4rem }
.bounded { border-color: #0072B2 } .drifting { border-color: #E69F00 } .unstable { border-color: #D55E00 }
.warnings { border-color: #D55E00; background: #fdeee3; margin-bottom: 1rem } .warnings ul { margin: .3rem 0 }
"""
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


@dataclass(frozen=True)
class Section:
    title: str
    text: str
    figure: Figure | None = None
    table: Table | None = None
    listing: str = ""
    style: str = ""
    points: Sequence[str] = ()


def render(title: str, sections: Iterable[Section]) -> str:
    return (
        '<!DOCTYPE html>\n<html lang="en-GB"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">\n'
        f"{_element('title', title)}<style>{STYLE}</style></head>\n"
        f"<body>{_element('h1', title)}\n{''.join(map(_section, sections))}</body></html>\n"
    )


def _element(tag: str, text: str) -> str:
    return f"<{tag}>{escape(text)}</{tag}>" if text else ""


def _section(section: Section) -> str:
    parts = [
        _element("h2", section.title),
        _element("p", section.text),
        f"<ul>{''.join(_element('li', point) for point in section.points)}</ul>" if section.points else "",
        _table(section.table) if section.table else "",
        _image(section.figure, section.title) if section.figure else "",
        _element("pre", section.listing),
    ]
    return f'<section class="{escape(section.style)}">{"".join(parts)}</section>\n'


def _table(table: Table) -> str:
    rows = ["".join(f"<th>{escape(name)}</th>" for name in table.header)]
    rows += ["".join(f"<td>{escape(shown(cell))}</td>" for cell in row) for row in table.rows]
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"


def _image(figure: Figure, description: str) -> str:
    picture = io.BytesIO()
    plotting.save(figure, picture)
    source = "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
    return f'<img alt="{escape(description)}" width="{100 * figure.get_figwidth():.0f}" src="{source}">'
