"""A table of text, ready to be written in any format. Each format escapes the text itself."""

import html
import re
import textwrap
import unicodedata
from dataclasses import dataclass, field, replace
from itertools import groupby

from rich.cells import cell_len

WIDTH = 100
_LATEX_ROWS = 32

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho varsigma sigma tau "
    "upsilon phi chi psi omega"
)
_GREEK_CAPITALS = ("gamma", "delta", "theta", "lambda", "xi", "pi", "sigma", "phi", "psi", "omega")
LATEX_CHARACTERS = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    # pdflatex knows none of these by itself.
    **{chr(0x3B1 + i): f"$\\{name}$" for i, name in enumerate(_GREEK.split()) if name != "omicron"},
    **{chr(0x391 + i): f"$\\{n.title()}$" for i, n in enumerate(_GREEK.split()) if n in _GREEK_CAPITALS},
    **{
        unicodedata.lookup(name): f"${code}$"
        for name, code in {
            "GREATER-THAN OR EQUAL TO": r"\geq",
            "LESS-THAN OR EQUAL TO": r"\leq",
            "NOT EQUAL TO": r"\neq",
            "ALMOST EQUAL TO": r"\approx",
            "INFINITY": r"\infty",
            "MINUS SIGN": "-",
        }.items()
    },
    **{chr(0x2080 + digit): f"$_{digit}$" for digit in range(10)},
}
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|[-+]?inf", re.IGNORECASE)


@dataclass(frozen=True)
class Sheet:
    """Header rows over body rows, all of one length. The first `stub` columns label the rows.

    In every header row but the last, equal neighbours under the same heading are shown once, as a span.
    """

    header: list[list[str]]
    body: list[list[str]]
    stub: int = 1
    title: str = ""
    notes: list[str] = field(default_factory=list)

    def spans(self, level: int) -> list[tuple[str, int]]:
        """One header row as pairs of a text and the number of columns that it covers."""
        row = self.header[level]
        if level == len(self.header) - 1:
            return [(text, 1) for text in row]
        paths = list(zip(*self.header[: level + 1], strict=True))[self.stub :]
        labels = [(text, 1) for text in row[: self.stub]]
        return labels + [(path[-1], len(list(neighbours))) for path, neighbours in groupby(paths)]

    def text(self) -> str:
        body = [[plain(cell) for cell in row] for row in self.body]
        header = [[(plain(text), count) for text, count in self.spans(i)] for i in range(len(self.header))]
        widths = [max((cell_len(row[j]) for row in body), default=0) for j in range(len(self.header[0]))]
        for spans in reversed(header):
            start = 0
            for text, count in spans:
                widths[start] += max(0, cell_len(text) - _span_width(widths, start, count))
                start += count
        rule = "-" * _span_width(widths, 0, len(widths))
        lines = [*wrap(self.title), rule, *(self._line(spans, widths) for spans in header), rule]
        lines += [self._line([(cell, 1) for cell in row], widths) for row in body]
        return "\n".join([*lines, rule, *(line for note in self.notes for line in wrap(note))])

    def _line(self, spans: list[tuple[str, int]], widths: list[int]) -> str:
        cells, start = [], 0
        for text, count in spans:
            spare = _span_width(widths, start, count) - cell_len(text)
            if start < self.stub:
                left = 0  # Labels are aligned left.
            elif count == 1:
                left = spare  # Figures are aligned right.
            else:
                left = spare // 2  # A heading over several columns is centred.
            cells.append(" " * left + text + " " * (spare - left))
            start += count
        return "  ".join(cells).rstrip()

    def markdown(self) -> str:
        names = [", ".join(filter(None, column)) for column in zip(*self.header, strict=True)]
        rows = [[self._markdown_cell(cell) for cell in row] for row in (names, *self.body)]
        rows.insert(1, [":--" if j < self.stub else "--:" for j in range(len(names))])
        table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
        title = [f"**{self._markdown_cell(self.title)}**"] if self.title else []
        return "\n\n".join([*title, table, *map(self._markdown_cell, self.notes)])

    def _markdown_cell(self, text: str) -> str:
        return markdown_text(text)

    def latex(self) -> str:
        """For the booktabs package. A table too long for a page is continued in another."""
        pages: list[list[list[str]]] = [[]]
        for row in self.body:
            spare = _LATEX_ROWS - len(pages[-1])
            if spare <= -6 or (spare <= 0 and self._may_start_page(row, pages[-1][-1])):
                pages.append([])
            pages[-1].append(row)
        sheets = [self] + [self._continued()] * (len(pages) - 1)
        return "\n\n".join(
            replace(sheet, body=body, notes=self.notes if body is pages[-1] else [])._latex_page()
            for body, sheet in zip(pages, sheets, strict=True)
        )

    def _may_start_page(self, row: list[str], above: list[str]) -> bool:
        """A row with no label of its own, such as one of standard errors, stays with the row above."""
        return bool(row[0])

    def _continued(self) -> "Sheet":
        return replace(self, title=f"{self.title} (continued)".strip())

    def _latex_page(self) -> str:
        columns = "l" * self.stub + "r" * (len(self.header[0]) - self.stub)
        lines = [r"\begin{table}[htbp]", r"\centering"]
        if self.title:
            lines.append(rf"\caption{{{latex_text(self.title)}}}")
        lines += [r"\small", rf"\begin{{tabular}}{{{columns}}}", r"\toprule"]
        for level in range(len(self.header)):
            cells = [
                latex_text(text) if count == 1 else rf"\multicolumn{{{count}}}{{c}}{{{latex_text(text)}}}"
                for text, count in self.spans(level)
            ]
            lines.append(" & ".join(cells) + r" \\")
        lines.append(r"\midrule")
        lines += [" & ".join(map(latex_text, row)) + r" \\" for row in self.body]
        lines += [r"\bottomrule", r"\end{tabular}"]
        if self.notes:
            notes = "\n\\par ".join(map(latex_text, self.notes))
            lines += [r"\par\smallskip", rf"\parbox{{\linewidth}}{{\footnotesize {notes}}}"]
        return "\n".join([*lines, r"\end{table}"])

    def html(self) -> str:
        escape = self._html_text
        lines = ["<table>", f"<caption>{escape(self.title)}</caption>" if self.title else "", "<thead>"]
        for level in range(len(self.header)):
            cells = (f'<th colspan="{count}">{escape(text)}</th>' for text, count in self.spans(level))
            lines.append(f"<tr>{''.join(cells)}</tr>")
        lines += ["</thead><tbody>", *self._html_rows(), "</tbody></table>"]
        return "\n".join(lines + [f'<p class="note">{escape(note)}</p>' for note in self.notes])

    def _html_text(self, text: str) -> str:
        return html.escape(text)

    def _html_rows(self) -> list[str]:
        lines = []
        for row in self.body:
            tags = ["th"] * self.stub + ["td"] * (len(row) - self.stub)
            cells = (f"<{tag}>{html.escape(text)}</{tag}>" for tag, text in zip(tags, row, strict=True))
            lines.append(f"<tr>{''.join(cells)}</tr>")
        return lines


def _span_width(widths: list[int], start: int, count: int) -> int:
    return sum(widths[start : start + count]) + 2 * (count - 1)


def plain(text: str) -> str:
    """Text on one line, without the control characters that a terminal would obey."""
    return _CONTROL.sub(" ", text)


def wrap(text: str) -> list[str]:
    return textwrap.wrap(plain(text), WIDTH, break_on_hyphens=False)


def latex_text(text: str) -> str:
    escaped = "".join(LATEX_CHARACTERS.get(character, character) for character in plain(text))
    return with_minus(escaped, "$-$")


def with_minus(text: str, sign: str = "\N{MINUS SIGN}") -> str:
    """With a true sign for the hyphen of each negative number."""
    return re.sub(r"(?<![\w.])-(?=\.?\d)", sign, text)


def markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]|$~#])", r"\\\1", html.escape(plain(text), quote=False))


def spreadsheet_text(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) and not NUMBER.fullmatch(text)
    return "'" + text if is_formula else text
