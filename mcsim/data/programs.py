"""The files of gretl and JMulTi, which give the first date and leave the others to be counted."""

import dataclasses
import re
from collections.abc import Sequence
from xml.etree import ElementTree

import numpy as np

from mcsim.core.errors import InputError
from mcsim.data import limits
from mcsim.data.dating import MONTHS_IN
from mcsim.data.notes import note
from mcsim.data.numbers import Cell
from mcsim.data.source import opening
from mcsim.data.stamps import is_date, stamp_of
from mcsim.data.table import Aliases, Table

_COMMENT = re.compile(r"^[ \t]*/\*.*?\*/", re.DOTALL | re.MULTILINE)
_START = re.compile(r"\s*<(\d[^<>\n]{0,20})>")
_PARTS_OF_YEARS = {1: "{0}", 2: "{0}H{1}", 4: "{0}Q{1}", 12: "{0}M{1}"}
_WEEKS = {5: "1111100", 6: "1111110", 7: "1111111", 52: "1111111"}


def is_gretl(content: bytes) -> bool:
    return content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<") and b"<gretldata" in content[:2000]


def gretl_table(content: bytes) -> Table:
    limits.check_shape(content.count(b"<obs") - 1, content.count(b"<variable") - 1)
    with opening("gretl file"):
        if b"<!ENTITY" in content:
            raise ValueError("it defines entities, which gretl never does")
        root = ElementTree.fromstring(content.lstrip())
        names = [variable.attrib["name"] for variable in root.iter("variable")]
        observations = list(root.iter("obs"))
        rows = [(each.text or "").split() for each in observations]
        if not rows or any(len(row) != len(names) for row in rows):
            raise ValueError("its observations do not match its variables")
        if root.get("type", "").startswith("stacked"):
            raise InputError(
                "The gretl file is a panel. Save one unit as a time series, or export it as CSV."
            )
        dates = _gretl_dates(root, [each.get("label", "") for each in observations])
    columns: list[Sequence[Cell]] = list(zip(*rows, strict=True))
    # A series of words is stored as their numbers in a list, and these are not data.
    for j in (names.index(name) for each in root.iter("valstrings") if (name := each.get("owner")) in names):
        columns[j] = [f"word {cell}" for cell in columns[j]]
    table = Table(names, range(1, len(rows) + 1), columns.__getitem__, separator=",")
    return with_dates(table, dates) if dates else table


def _gretl_dates(root: ElementTree.Element, labels: list[str]) -> list[str] | None:
    if all(map(is_date, labels)):
        return labels
    if root.get("type", "time-series") != "time-series":
        return None
    frequency, start = int(re.sub(r"\D", "", root.get("frequency", "1"))), root.get("startobs", "1")
    year, *parts = map(int, re.split(r"[-:./]", start))
    if year >= 1000 and frequency in _PARTS_OF_YEARS and len(parts) < 2:
        return _counted(year, parts[0] if parts else 1, frequency, len(labels))
    if year >= 1000 and frequency in _WEEKS and len(parts) == 2:
        steps = np.arange(len(labels)) * (7 if frequency == 52 else 1)
        days = np.busday_offset(
            f"{year}-{parts[0]:02}-{parts[1]:02}", steps, "forward", weekmask=_WEEKS[frequency]
        )
        end = root.get("endobs", str(days[-1])).replace("/", "-")
        if end == str(days[-1]):
            return days.astype(str).tolist()
    if year >= 1000:
        note(
            f"The dates from {start}, at gretl's frequency {frequency}, cannot be told. The rows were numbered."
        )
    return None


def without_preamble(text: str) -> tuple[str, str | None]:
    """Text without JMulTi's /* comments */ and its <first date>, on the same lines as before, and that date."""
    if text.lstrip()[:2] == "/*" or _START.match(text):
        text = (
            _COMMENT.sub(lambda comment: re.sub(r"[^\r\n]", "", comment[0]), text) if "*/" in text else text
        )
    start = _START.match(text)
    if start is None:
        return text, None
    return text[: start.start(1) - 1] + text[start.end() :], start[1].strip()


def dated_from(table: Table, start: str) -> Table:
    stamp = stamp_of(start)
    if stamp is None or stamp.form not in MONTHS_IN or not 1 <= stamp.part <= 12 // MONTHS_IN[stamp.form]:
        note(f"<{start}> is not a first date such as <1960 Q1>, <1960 M1> or <1960>, and was not used.")
        return table
    return with_dates(table, _counted(stamp.year, stamp.part, 12 // MONTHS_IN[stamp.form], len(table.lines)))


def with_dates(table: Table, dates: list[str]) -> Table:
    """The dates go last, so that columns without names keep their numbers."""
    width = len(table.names)
    return dataclasses.replace(
        table,
        names=[*table.names, "date" if "date" not in table.keys else "observation date"],
        column=lambda j: dates if j == width else table.column(j),
        aliases=[*table.aliases, Aliases([], [], [])] if table.aliases else [],
    )


def _counted(year: int, part: int, frequency: int, count: int) -> list[str]:
    first = year * frequency + part - 1
    periods = (divmod(period, frequency) for period in range(first, first + count))
    return [_PARTS_OF_YEARS[frequency].format(year, part + 1) for year, part in periods]
