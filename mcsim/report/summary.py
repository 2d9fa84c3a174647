"""The summary of one test or fit: facts about it, tables, notes, and a conclusion in plain words."""

import html
import math
from dataclasses import dataclass, field

from mcsim.report.sheet import Sheet, latex_text, plain, wrap


@dataclass(frozen=True)
class Summary:
    title: str
    facts: dict[str, str]
    sheets: list[Sheet]
    conclusion: str
    notes: list[str] = field(default_factory=list)

    def text(self) -> str:
        width = max(map(len, self.facts), default=0)
        facts = [plain(f"{name:<{width}}  {fact}") for name, fact in self.facts.items()]
        paragraphs = ["\n".join(wrap(text)) for text in (*self.notes, self.conclusion)]
        sheets = [sheet.text() for sheet in self.sheets]
        return "\n\n".join([plain(self.title), "\n".join(facts), *sheets, *paragraphs])

    def latex(self) -> str:
        facts = " ".join(latex_text(f"{name}: {fact}.") for name, fact in self.facts.items())
        sheets = [sheet.latex() for sheet in self.sheets]
        paragraphs = map(latex_text, (*self.notes, self.conclusion))
        return "\n\n".join([rf"\paragraph{{{latex_text(self.title)}}} {facts}", *sheets, *paragraphs])

    def html(self) -> str:
        facts = "<br>".join(f"<b>{html.escape(k)}</b>: {html.escape(v)}" for k, v in self.facts.items())
        sheets = [sheet.html() for sheet in self.sheets]
        paragraphs = [f"<p>{html.escape(text)}</p>" for text in (*self.notes, self.conclusion)]
        return "\n".join([f"<h4>{html.escape(self.title)}</h4>", f"<p>{facts}</p>", *sheets, *paragraphs])


def number(value: float, digits: int = 4) -> str:
    """A figure to `digits` decimals, in scientific form where decimals would hide it; blank if missing."""
    if math.isnan(value):
        return ""
    if value != 0 and not 10 ** (1 - digits) <= abs(value) < 1e9:
        return f"{value:.{digits - 1}e}"
    return f"{value + 0.0:.{digits}f}"


def probability(value: float) -> str:
    """A p-value, with no more digits than a simulation can vouch for."""
    if math.isnan(value):
        return ""
    return "<0.0001" if value < 0.0001 else f"{value:.4f}"


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.1f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"


def count_of(count: int, thing: str) -> str:
    return f"1 {thing}" if count == 1 else f"{count:,} {thing}s"


def draws_fact(draws: int, kind: str, seed: int | None) -> str:
    return f"{draws:,} {kind} draws" + ("" if seed is None else f", seed {seed}")
