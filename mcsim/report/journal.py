"""A sheet as a journal sets it: with panels, bold figures, aligned decimal points and perhaps mathematics."""

import html
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from operator import or_
from typing import NamedTuple

from mcsim.report import mathematics
from mcsim.report.sheet import NUMBER, Sheet, latex_text, markdown_text, with_minus, wrap

# The whole part of the first number in a cell, with what comes before it.
_WHOLE_PART = re.compile(r"(?:\[\d+\] )?\D*[\d,]*")
# How many characters fit across a page in \small, and the width between two columns in characters.
_LINE, _GAP = 76, 2.4
_STYLE = (
    ".journal td, .journal thead th { text-align: center; white-space: pre; font-variant-numeric: tabular-nums }"
    ".journal [data-left]::before { content: attr(data-left); visibility: hidden }"
    ".journal [data-right]::after { content: attr(data-right); visibility: hidden }"
    '.journal thead th:not([colspan="1"]) { border: 0; '
    "background: linear-gradient(#999, #999) bottom / calc(100% - 1em) 1px no-repeat }"
    # A bold face has wider digits, which would move the point.
    ".journal b { font-weight: inherit; -webkit-text-stroke: .05em }"
)


class Bold(str):
    """A cell whose first figure is bold."""


class Panel(str):
    """The first cell of a row that is the heading of a panel."""


class _Padding(NamedTuple):
    """Unseen characters that make all the cells of a column equally wide on each side of the point."""

    left: str
    right: str


@dataclass(frozen=True)
class JournalSheet(Sheet):
    label: str = ""
    math: bool = False

    def text(self) -> str:
        starred = [[_emphasised(cell, str, lambda figure: f"{figure}*") for cell in row] for row in self.body]
        body = [
            [" " * len(pad.left) + cell + " " * len(pad.right) for cell, pad in zip(row, pads, strict=True)]
            for row, pads in zip(starred, replace(self, body=starred)._paddings(by_count=True), strict=True)
        ]
        panels = {i: row[0] for i, row in enumerate(self.body) if isinstance(row[0], Panel)}
        body = [[""] * len(row) if i in panels else row for i, row in enumerate(body)]
        has_bold = any(isinstance(cell, Bold) for row in self.body for cell in row)
        notes = [*self.notes, "A star stands for bold."] if has_bold else self.notes
        lines = Sheet(self.header, body, self.stub, self.title, notes).text().split("\n")
        for i, heading in panels.items():
            lines[len(wrap(self.title)) + len(self.header) + 2 + i] = " ".join(wrap(heading))
        return "\n".join(lines)

    def _markdown_cell(self, text: str) -> str:
        escape = mathematics.markdown_with_math if self.math else markdown_text
        return f"*{escape(text)}*" if isinstance(text, Panel) else _emphasised(text, escape, "**{}**".format)

    def _latex_text(self, text: str) -> str:
        if self.math:
            return mathematics.rendered(text, latex_text, mathematics.latex_formula)
        return latex_text(text)

    def _html_text(self, text: str) -> str:
        if self.math:
            return mathematics.rendered(text, _html_words, mathematics.html_formula)
        return _html_words(text)

    def _continued(self) -> "JournalSheet":
        return replace(self, title=f"{self.title} (continued)".strip(), label="")

    def _may_start_page(self, row: list[str], above: list[str]) -> bool:
        return any(row[: self.stub]) and not isinstance(above[0], Panel)

    def _latex_page(self) -> str:
        width, escape = len(self.header[0]), self._latex_text
        lines = [r"\begin{table}[htbp]", r"\centering"]
        lines += [rf"\caption{{{escape(self.title)}}}"] if self.title or self.label else []
        lines += [rf"\label{{{self.label}}}"] if self.label else []
        columns = "l" * self.stub + "c" * (width - self.stub)
        # The table goes into a box first, so that its notes can take its width.
        lines += [r"\smallskip", self._latex_size(), rf"\sbox0{{\begin{{tabular}}{{{columns}}}", r"\toprule"]
        for level in range(len(self.header)):
            cells, rules, start = [], [], 1
            for text, count in self.spans(level):
                cells.append(
                    escape(text) if count == 1 else rf"\multicolumn{{{count}}}{{c}}{{{escape(text)}}}"
                )
                if text and start > self.stub and level < len(self.header) - 1:
                    rules.append(rf"\cmidrule(lr){{{start}-{start + count - 1}}}")
                start += count
            lines += [" & ".join(cells) + r" \\", *([" ".join(rules)] if rules else [])]
        lines.append(r"\midrule")
        for i, (row, pads) in enumerate(zip(self.body, self._paddings(), strict=True)):
            if isinstance(row[0], Panel):
                lines += [r"\addlinespace"] if i else []
                lines.append(rf"\multicolumn{{{width}}}{{l}}{{\itshape {escape(row[0])}}} \\")
            else:
                lines.append(" & ".join(map(self._latex_cell, row, pads)) + r" \\")
        lines += [r"\bottomrule", r"\end{tabular}}", r"\makebox[\linewidth]{\usebox0}"]
        if self.notes:
            notes = " ".join(map(escape, self.notes))
            wide = r"\ifdim\wd0<.6\linewidth .6\linewidth\else\ifdim\wd0>\linewidth \linewidth\else\wd0\fi\fi"
            lines += [rf"\dimen0={wide}", r"\par\smallskip", rf"\parbox{{\dimen0}}{{\footnotesize {notes}}}"]
        return "\n".join([*lines, r"\end{table}"])

    def _latex_cell(self, cell: str, pad: _Padding) -> str:
        left, right = map(_phantom, pad)
        # Unlike \textbf, this bold is no wider than the other digits.
        return (
            left + _emphasised(cell, self._latex_text, r"{{\fontseries{{b}}\selectfont {}}}".format) + right
        )

    def _latex_size(self) -> str:
        """Smaller type and narrower gaps for a table that would not fit across the page."""
        rows = [self.header[-1], *(row for row in self.body if not isinstance(row[0], Panel))]
        characters = sum(
            max(len(re.sub(r"\\\w+", "x", cell).replace("$", "")) for cell in c)
            for c in zip(*rows, strict=True)
        )
        if characters + _GAP * len(rows[0]) <= _LINE:
            return r"\small"
        size = r"\footnotesize" if characters + _GAP / 2 * len(rows[0]) <= 1.1 * _LINE else r"\scriptsize"
        return size + r"\setlength{\tabcolsep}{3pt}"

    def _html_rows(self) -> list[str]:
        lines = []
        for row, pads in zip(self.body, self._paddings(), strict=True):
            if isinstance(row[0], Panel):
                style = "text-align:left;font-style:italic;padding-top:.5em"
                lines.append(
                    f'<tr><th colspan="{len(row)}" style="{style}">{self._html_text(row[0])}</th></tr>'
                )
                continue
            tags = ["th"] * self.stub + ["td"] * (len(row) - self.stub)
            lines.append(f"<tr>{''.join(map(self._html_cell, tags, row, pads))}</tr>")
        return lines

    def _html_cell(self, tag: str, cell: str, pad: _Padding) -> str:
        # Padding that a style sheet draws is left behind when the table is copied.
        left, right = (html.escape(side).replace("-", "&minus;") for side in pad)
        text = _emphasised(cell, self._html_text, "<b>{}</b>".format)
        return f'<{tag} data-left="{left}" data-right="{right}">{text}</{tag}>'

    def html(self) -> str:
        return super().html().replace("<table>", f'<style>{_STYLE}</style><table class="journal">', 1)

    def _paddings(self, by_count: bool = False) -> list[list[_Padding]]:
        """`by_count` is for type in which all characters are equally wide."""
        columns = []
        for j, column in enumerate(zip(*self.body, strict=True)):
            cells = ["" if isinstance(cell, Panel) else cell for cell in column]
            is_of_numbers = j >= self.stub or all(NUMBER.fullmatch(cell) for cell in cells if cell)
            columns.append(_column_paddings(cells if is_of_numbers else [""] * len(cells), by_count))
        return [list(row) for row in zip(*columns, strict=True)]


def _column_paddings(cells: list[str], by_count: bool) -> list[_Padding]:
    sides = [_sides(cell, by_count) for cell in cells]
    left, right = (reduce(or_, side) for side in zip(*sides, strict=True))
    return [
        _Padding("".join((left - before).elements()), "".join((right - after).elements()))
        if cell
        else _Padding("", "")
        for cell, (before, after) in zip(cells, sides, strict=True)
    ]


def _sides(cell: str, by_count: bool) -> tuple[Counter[str], Counter[str]]:
    """The characters on each side of the decimal point. All digits are as wide as 0."""
    point = _WHOLE_PART.match(cell).end()  # type: ignore[union-attr]
    shape = re.sub("." if by_count else r"\d", "0", cell)
    return Counter(shape[:point]), Counter(shape[point:])


def _emphasised(cell: str, escape: Callable[[str], str], bold: Callable[[str], str]) -> str:
    if not isinstance(cell, Bold):
        return escape(cell)
    figure, space, error = cell.partition(" ")
    return bold(escape(figure)) + space + escape(error)


def _phantom(characters: str) -> str:
    escaped = "".join("$-$" if character == "-" else latex_text(character) for character in characters)
    return rf"\phantom{{{escaped}}}" if characters else ""


def _html_words(text: str) -> str:
    return with_minus(html.escape(text))
