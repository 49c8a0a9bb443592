"""The pieces that a notebook shows. All text passes through `escaped`."""

from datetime import datetime
from fractions import Fraction
from html import escape as escaped
from itertools import islice

from ._frames import Columns
from ._parts import written

MOST_ROWS = 60
MOST_LINES = 60


def block(*pieces: str) -> str:
    """The classes keep notebooks from setting what stands between two dollar signs as mathematics."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(pieces)}</div>'


def heading(text: str) -> str:
    return f"<p><strong>{escaped(text)}</strong></p>"


def preformatted(text: str) -> str:
    lines = text.rstrip().split("\n")
    shown = lines[:MOST_LINES] + ["…"] * (len(lines) > MOST_LINES)
    return '<pre style="line-height: 1.2">' + escaped("\n".join(shown)) + "</pre>" if text.strip() else ""


def folded(summary: str, text: str) -> str:
    return f"<details><summary>{escaped(summary)}</summary>{preformatted(text)}</details>"


def cell(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(cell, value))
    if isinstance(value, datetime):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else written(value) if isinstance(value, Fraction) else escaped(str(value))


def table(title: str, columns: Columns) -> str:
    head = "".join(f"<th>{escaped(name)}</th>" for name in columns)
    rows = islice(zip(*columns.values(), strict=True), MOST_ROWS)
    body = "".join("<tr>" + "".join(f"<td>{cell(own)}</td>" for own in row) + "</tr>" for row in rows)
    hidden = max(map(len, columns.values()), default=0) - MOST_ROWS
    note = f"<p>Not shown: {hidden:,} more.</p>" if hidden > 0 else ""
    return (
        f"<table><caption>{escaped(title)}</caption><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{note}"
    )
