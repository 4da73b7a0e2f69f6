"""Results as small tables, for a notebook."""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape
from typing import Any, TypeVar

MOST_ROWS = 20

Row = TypeVar("Row", bound=Sequence[Any])


class Table(list[Row]):
    """A list of named tuples, with the titles of the first ones' nodes."""

    titles: Mapping[Any, str | None]

    def _repr_html_(self) -> str | None:
        if not self:
            return None
        header, rows = list(self[0]._fields), [list(row) for row in self[:MOST_ROWS]]  # type: ignore[attr-defined]
        if any(self.titles.values()):
            header.insert(1, "title")
            for row in rows:
                row.insert(1, self.titles.get(row[0]) or "")
        more = f"<p>{len(self) - MOST_ROWS:,} more</p>" * (len(self) > MOST_ROWS)
        return html(header, rows) + more


def table(rows: list[Row], titles: Callable[[list[Any]], Sequence[str | None]] | None) -> list[Row]:
    """Outside a notebook, the rows as they are. Their first field is a node, if there are `titles`."""
    if "IPython" not in sys.modules:
        return rows
    shown, nodes = Table(rows), [row[0] for row in rows[:MOST_ROWS]]
    shown.titles = dict(zip(nodes, titles(nodes), strict=True)) if titles else {}
    return shown


def html(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    def line(tag: str, cells: Iterable[object]) -> str:
        texts = (f"{it:.4g}" if isinstance(it, float) else str(it) for it in cells)
        return f"<tr>{''.join(f'<{tag}>{escape(it)}</{tag}>' for it in texts)}</tr>"

    body = "".join(line("td", row) for row in rows)
    # The classes keep a dollar sign from starting a formula.
    kind = 'class="tex2jax_ignore mathjax_ignore"'
    return f"<table {kind}><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"
