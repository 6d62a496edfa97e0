"""A result's paragraphs and tables as HTML, for Jupyter."""

from collections.abc import Sequence
from html import escape

from sparetwin.analysis.views.text import TextTable

_MOST_ROWS, _MOST_SECTIONS = 60, 30


def as_html(sections: Sequence[str]) -> str:
    parts = [_table(each) if isinstance(each, TextTable) else _text(each) for each in sections]
    if len(parts) > _MOST_SECTIONS:
        parts[_MOST_SECTIONS - 5 : -5] = [_text("...")]
    # The classes keep MathJax away from users' dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _text(text: str) -> str:
    return f'<pre style="margin: 0.7em 0; white-space: pre-wrap">{escape(text)}</pre>'


def _table(table: TextTable) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        sides = ["right" if is_numeric else "left" for is_numeric in table.numeric]
        pairs = zip(cells, sides, strict=True)
        own = (f'<{tag} style="text-align: {side}">{escape(cell)}</{tag}>' for cell, side in pairs)
        return f"<tr>{''.join(own)}</tr>"

    header, *body = table.cells
    rows = "".join(row(cells, "td") for cells in body[:_MOST_ROWS])
    more = f"{len(body) - _MOST_ROWS:,} more rows are in to_frame()."
    html = f"<table><thead>{row(header, 'th')}</thead><tbody>{rows}</tbody></table>"
    return html + _text(more) * (len(body) > _MOST_ROWS)
