"""An experiment's page: one self-contained `report.html`, and its figures in `results.json`."""

import json
import math
import re
from collections.abc import Collection, Iterable, Sequence
from html import escape
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from matplotlib.figure import Figure

from hmmkit.display.plots import render
from hmmkit.formats.output import write_text
from hmmkit.formats.text import PathLike

Cell = str | int | float | None
VERDICTS = {True: "holds", False: "does not hold", None: "cannot tell"}
_VERDICT_CLASSES = {True: "holds", False: "fails", None: "undecided"}
_STYLE = """
body { max-width: 56rem; margin: 0 auto; padding: 1.5rem 1.25rem 4rem; color: #1d2329;
  background: #fff; font: 16px/1.55 system-ui, "Segoe UI", "Noto Sans", sans-serif; }
h1 { font-size: 1.9rem; line-height: 1.2; margin: 1.4rem 0 .8rem; }
h2 { font-size: 1.35rem; margin: 2.6rem 0 .7rem; padding-bottom: .25rem;
  border-bottom: 1px solid #d8dee4; }
h3 { font-size: 1.08rem; margin: 1.8rem 0 .5rem; }
a { color: #0072b2; }
nav { display: flex; flex-wrap: wrap; gap: .1rem 1.2rem; font-size: .9rem; }
.data { margin: 0; padding: .55rem .9rem; border-radius: 6px; background: #eaf3f9; }
figure { margin: 1.4rem 0; overflow-x: auto; }
figure > svg { display: block; max-width: 100%; height: auto; }
figcaption { margin: .4rem 0; color: #4b5560; font-size: .9rem; }
table { border-collapse: collapse; border-block: 2px solid #1d2329; font-size: .93rem;
  font-variant-numeric: tabular-nums; }
th, td { padding: .28rem .75rem; text-align: left; }
th { border-bottom: 1px solid #1d2329; vertical-align: bottom; }
tbody tr + tr { border-top: 1px solid #e8ebee; }
.number { text-align: right; }
td.number { white-space: nowrap; }
.published { background: #f5f2ea; color: #5c5340; font-style: italic; }
.finding { padding: .5rem .9rem; border-left: 4px solid; border-radius: 0 6px 6px 0; }
.finding small { display: block; color: #4b5560; }
.holds { border-color: #009e73; background: #ebf7f2; }
.fails { border-color: #d55e00; background: #fdf1e8; }
.undecided { border-color: #8a939c; background: #f2f4f6; }
pre { margin: 0; padding: .8rem 1rem; border-radius: 6px; background: #f5f7f9; overflow-x: auto;
  font: .82rem/1.4 ui-monospace, Menlo, Consolas, monospace; }
"""


class Page:
    """Add blocks in reading order, then `write`. All text is plain, and is escaped."""

    def __init__(self, title: str, data: str) -> None:
        """`data` is the page's first line, which says what the experiment ran on."""
        self.title, self.data = title, data
        self.results: dict[str, Any] = {}  # for results.json, beside the tables and findings
        self._blocks: list[str] = []
        self._sections: list[str] = []
        self._tables: list[dict[str, Any]] = []
        self._findings: list[dict[str, Any]] = []
        self._figures = 0

    def heading(self, text: str) -> None:
        self._sections.append(text)
        self._blocks.append(f'<h2 id="section-{len(self._sections)}">{escape(text)}</h2>')

    def subheading(self, text: str) -> None:
        self._blocks.append(f"<h3>{escape(text)}</h3>")

    def paragraph(self, text: str) -> None:
        self._blocks.append(f"<p>{escape(text)}</p>")

    def link(self, text: str, target: str) -> None:
        self._blocks.append(f'<p><a href="{escape(target)}">{escape(text)}</a></p>')

    def preformatted(self, text: str, caption: str = "") -> None:
        above = f"<figcaption>{escape(caption)}</figcaption>" if caption else ""
        self._blocks.append(f"<figure>{above}<pre>{escape(text.rstrip())}</pre></figure>")

    def finding(
        self, claim: str, holds: bool | None, evidence: str = "", corpus: str = "", **figures: Cell
    ) -> None:
        """A published claim, and whether our figures bear it out. None: they cannot tell.

        The `figures` go to results.json alone.
        """
        holds = None if holds is None else bool(holds)
        self._findings.append(
            {"claim": claim, "holds": holds, "evidence": evidence, "corpus": corpus, **figures}
        )
        verdict = f"{corpus}: {VERDICTS[holds]}" if corpus else VERDICTS[holds].capitalize()
        self._blocks.append(
            f'<p class="finding {_VERDICT_CLASSES[holds]}">{escape(claim)} '
            f"<strong>{escape(verdict)}.</strong><small>{escape(evidence)}</small></p>"
        )

    def table(
        self,
        columns: Sequence[str],
        rows: Iterable[Sequence[Cell]],
        caption: str,
        *,
        digits: int | Sequence[int] = 1,
        published: Collection[str] = (),
    ) -> None:
        """Floats get `digits` decimals (one count, or one for each column); None is a dash.

        Published figures are set apart from ours: the columns, and the rows by their first cell,
        that are named in `published` or whose name holds the word "published".
        """
        body = [_plain(list(row)) for row in rows]
        if any(len(row) != len(columns) for row in body):
            raise ValueError(f"{caption}: every row needs {len(columns)} cells")
        self._tables.append({"caption": caption, "columns": list(columns), "rows": body})
        decimals = [digits] * len(columns) if isinstance(digits, int) else digits
        numeric = [all(_is_numeric(row[index]) for row in body) for index in range(len(columns))]

        def is_published(name: Cell) -> bool:
            return name in published or "published" in str(name).lower()

        def line(tag: str, row: Sequence[Cell]) -> str:
            cells = []
            for cell, column, places, is_number in zip(
                row, columns, decimals, numeric, strict=True
            ):
                shaded = is_published(column) or (tag == "td" and is_published(row[0]))
                classes = [
                    name for name, on in (("number", is_number), ("published", shaded)) if on
                ]
                attribute = f' class="{" ".join(classes)}"' if classes else ""
                cells.append(f"<{tag}{attribute}>{escape(_cell_text(cell, places))}</{tag}>")
            return f"<tr>{''.join(cells)}</tr>\n"

        self._blocks.append(
            f"<figure>{_caption('Table', len(self._tables), caption)}<table>\n"
            f"<thead>{line('th', columns)}</thead>"
            f"<tbody>{''.join(line('td', row) for row in body)}</tbody></table></figure>"
        )

    def figure(self, figure: Figure, caption: str) -> None:
        self.svg(render(figure, "svg").decode(), caption)

    def svg(self, drawing: str, caption: str) -> None:
        """A whole SVG document, such as `hmmkit inspect --plot` writes."""
        self._figures += 1
        inline = _inline_svg(drawing, f"figure{self._figures}-")
        self._blocks.append(
            f"<figure>{inline}{_caption('Figure', self._figures, caption)}</figure>"
        )

    def html(self) -> str:
        links = [
            f'<a href="#section-{number}">{escape(text)}</a>'
            for number, text in enumerate(self._sections, start=1)
        ]
        lines = [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{escape(self.title)}</title>\n<style>{_STYLE}</style>\n</head>\n<body>",
            f'<p class="data">{escape(self.data)}</p>\n<h1>{escape(self.title)}</h1>',
            f"<nav>{' '.join(links)}</nav>" if len(links) > 2 else "",
            *self._blocks,
            "</body>\n</html>\n",
        ]
        return "\n".join(lines)

    def write(self, folder: PathLike) -> Path:
        """Writes `report.html` and `results.json`, and returns the path of the page."""
        document = {
            "title": self.title,
            "data": self.data,
            "results": self.results,
            "findings": self._findings,
            "tables": self._tables,
        }
        text = json.dumps(_plain(document), ensure_ascii=False, indent=1)
        write_text(Path(folder) / "results.json", text + "\n")
        write_text(Path(folder) / "report.html", self.html())
        return Path(folder) / "report.html"


def _caption(kind: str, number: int, text: str) -> str:
    return f"<figcaption><strong>{kind} {number}.</strong> {escape(text)}</figcaption>"


def _is_numeric(cell: Cell) -> bool:
    return not isinstance(cell, str) or re.match(r"[-+−]?\d|[–-]?$", cell) is not None


def _cell_text(cell: Cell, decimals: int) -> str:
    if cell is None:
        return "–"
    if isinstance(cell, str):
        return cell
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return (f"{cell:,}" if isinstance(cell, int) else f"{cell:z,.{decimals}f}").replace("-", "−")


def _plain(value: Any) -> Any:
    """`value` in JSON's types: nothing of NumPy's, and null for what is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _inline_svg(drawing: str, prefix: str) -> str:
    """The <svg> element alone, with ids of its own, since all drawings share one page."""
    element = re.sub(r"<!--.*?-->|<metadata>.*?</metadata>", "", drawing, flags=re.DOTALL)
    element = element[element.index("<svg") :]
    for node in ElementTree.fromstring(element).iter():
        if node.tag.endswith("script") or any(name.startswith("on") for name in node.attrib):
            raise ValueError("a drawing holds a script; escape its text")
    return re.sub(
        r"<[^<>]+>",
        lambda tag: re.sub(r'(\sid="|url\(#|href="#)', rf"\g<1>{prefix}", tag[0]),
        element,
    )
