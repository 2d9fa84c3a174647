"""The columns' names, from one row above the observations or from several."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from mcsim.data.grid import TOP, Row, Shape, is_period
from mcsim.data.number_dates import whole
from mcsim.data.numbers import is_missing, is_number
from mcsim.data.stamps import text_of
from mcsim.data.table import CALENDAR_NAMES, COUNTER_NAMES, DATE_NAMES, Aliases, key_of, spread

_UNIT = re.compile(
    r"[(\[].*[)\]]|(in )?[%$€£].*|per ?cent.*|pct|units?|logs?|usd|eur|[mb]illions?.*|[-:=\s]+"
)
_MEASURE = re.compile(
    r"((index|rate|points?|dollars?|euros?|pounds?|usd|eur|gbp|[mb]n?|sa|nsa|\d{4} ?= ?100)[, ]*)+"
)
# The labels of rows that describe the series and do not name them.
_DETAIL = re.compile(r"(units?|sources?|frequency|(release|publication) date|last updated?):?")
_FILLER = re.compile(r"Unnamed: \d+(_level_\d+)?|[-=_]{2,}")


class Header(NamedTuple):
    """`row` is the one that best tells the columns apart."""

    row: Row
    names: list[str]
    aliases: list[Aliases]


def header_of(
    above: list[Row], body: list[Row], shape: Shape, wanted: Sequence[str], separator: str | None
) -> Header | None:
    """The header among the rows `above` the observations, of which `body` has the first."""
    main = _main_row(above, shape, wanted if separator == " " else ())
    if main is None:
        return None
    if separator == " ":  # Spaces do not keep the words of several rows under one another.
        is_last = _is_short_header(above, body, shape) and _hits(above[-1], wanted) >= _hits(main, wanted)
        return _of_one_row(above[-1] if is_last else main, body, separator)
    band = _band(above, main, shape)
    # A name that was asked for may show that the header stands elsewhere, or that the main row is a title.
    if len(main.cells) < len(body[0].cells) or not any(_hits(row, wanted) for row in band):
        asked = _main_row(above, shape, wanted)
        in_use = Shape(
            shape.dates, [j for j in shape.numbers if any(row.at(j) != "" for row in spread(body))]
        )
        if asked and _hits(asked, wanted) and _is_full(asked, in_use):
            main, band = asked, _band(above, asked, shape)
    if len(band) == 1 or _has_row_labels(body, _cells(main), separator):
        return _of_one_row(main, body, separator)
    return _of_several_rows(band, main, shape)


def is_spoilt(row: Row) -> bool:
    """Whether a row is one missing or mistyped value, and so neither a name nor a title."""
    text = row.text.casefold()
    return len(row.cells) == 1 and (is_missing(text) or bool(re.search(r"\d[.,]\d|^-?inf$", text)))


def _is_short_header(above: list[Row], body: list[Row], shape: Shape) -> bool:
    """Whether the last row names all but the rows' labels. A title above it may well have more words."""
    names = _cells(above[-1])
    is_outdone = any(len(row.cells) == len(names) + 1 and shape.names_dates(row) for row in above[-TOP:])
    return _has_row_labels(body, names, " ") and _are_names(names) and _are_distinct(names) and not is_outdone


def _hits(row: Row, wanted: Sequence[str]) -> int:
    return len(set(map(key_of, wanted)).intersection(map(key_of, _cells(row)))) if wanted else 0


def _main_row(above: list[Row], shape: Shape, wanted: Sequence[str]) -> Row | None:
    def merit(row: Row) -> tuple[int, ...]:
        keys = [key_of(text_of(cell)) for cell in row.cells]
        keys[0] = keys[0] or "index"  # An index column has no name.
        names = {keys[j] for j in shape.numbers if j < len(keys) and keys[j] and not _UNIT.fullmatch(keys[j])}
        if 0 in shape.dates and _DETAIL.fullmatch(keys[0]):
            names.clear()
        blanks_below = above[-1].line - row.line - sum(other.line > row.line for other in above)
        hits = _hits(row, wanted)
        is_detail = row.filled == 2 and is_period(row.at(1))  # Such as "Year, 2024".
        return (
            hits,
            len(names),
            shape.names_dates(row) and not is_detail,
            -blanks_below,
            shape.count(row, "text"),
            row.filled,
        )

    if len(shape.dates) + len(shape.numbers) > 1:
        candidates = [row for row in above[-TOP:] if len(row.cells) > 1 or row is above[-1]]
    else:
        candidates = [row for row in above[-TOP:] if not is_spoilt(row)]
    # Of rows with equal merit the first is usually the header, with units and other details below it. With
    # only two rows, or no dates, the first is more likely a title, so the last is taken.
    if len(candidates) == 2 or not shape.dates:
        candidates.reverse()
    return max(candidates, key=merit, default=None)


def _band(above: list[Row], main: Row, shape: Shape) -> list[Row]:
    """The main row and those that adjoin it, up to a title or a blank row, and down to the observations."""

    def belongs(row: Row) -> bool:
        is_detail = row.at(0) != "" and not any(row.cells[2:])  # A title, or a line such as "Source, FRED".
        if _is_full(row, shape):
            return row.filled > 1 or not is_detail
        return shape.names_dates(row) or (shape.count(row, "text") > 0 and not is_detail)

    def adjoins(upper: Row, lower: Row) -> bool:
        is_described = _DETAIL.fullmatch(key_of(text_of(lower.at(0)))) and _is_full(upper, shape)
        return bool(is_described) or upper.line == lower.line - 1

    first = at = above.index(main)
    while first > 0 and adjoins(above[first - 1], above[first]) and belongs(above[first - 1]):
        first -= 1
    return [*above[first:at], main, *filter(belongs, above[at + 1 :])]


def _is_full(row: Row, shape: Shape) -> bool:
    """Whether the row has a cell over every series. An index column has none."""
    return all(row.at(j) != "" for j in shape.numbers if j > 0 or len(shape.numbers) == 1)


def _cells(row: Row) -> list[str]:
    return [" ".join(text_of(cell).split()) for cell in row.cells]


def _of_one_row(row: Row, body: list[Row], separator: str | None) -> Header:
    names = _cells(row)
    if names[0] == "#" and len(names) > len(body[0].cells):
        del names[0]
    names[0] = names[0].removeprefix("# ")
    return Header(row, ["", *names] if _has_row_labels(body, names, separator) else names, [])


def _has_row_labels(body: list[Row], names: list[str], separator: str | None) -> bool:
    """Whether the rows start with a label that has no name over it, as R writes them."""
    longer = [row for row in body if len(row.cells) == len(names) + 1]
    # Between spaces an empty cell leaves no trace, and the row that is short of one is refused later.
    is_enough = 2 * len(longer) > len(body) if separator == " " else len(longer) == len(body)
    if not is_enough or not any(row.cells[-1] for row in longer):
        return False
    body = longer
    labels, name = [text_of(row.at(0)) for row in body], key_of(names[0])
    next_cells = [text_of(row.at(1)) for row in body[:20]]
    is_time_next = all(is_period(re.sub(r"[.,]\d+$", "", cell)) or is_period(cell) for cell in next_cells)
    if labels[0] in ("0", "1") and labels[-1] == str(int(labels[0]) + len(body) - 1):
        return name not in COUNTER_NAMES or is_time_next or next_cells == labels[:20]
    if len(set(labels)) < len(labels):
        return False
    if not is_number(labels[0]):
        return name not in CALENDAR_NAMES
    # Between commas, the extra cell may be the decimals of a number that was split in two.
    counted = [int(label) for label in map(whole, labels) if label.isdecimal()]
    is_ordered = len(counted) == len(labels) and sorted(counted) in (counted, counted[::-1])
    return is_ordered and separator != "," and (is_time_next or name not in CALENDAR_NAMES | COUNTER_NAMES)


def _of_several_rows(band: list[Row], main: Row, shape: Shape) -> Header:
    """The main row gives the names if it holds them whole and they differ. Otherwise the rows are joined."""
    width = max(len(row.cells) for row in band)
    # Numbers in the first column are no series if they have no name, or are called dates.
    is_stub = main.at(0) == "" or key_of(text_of(band[-1].at(0))) in DATE_NAMES
    series = [j for j in shape.numbers if any(row.at(j) != "" for row in band) and not (j == 0 and is_stub)]
    grid = [[_word(row, j) for j in range(width)] for row in band]
    grid[0][0] = grid[0][0].removeprefix("# ")
    at = band.index(main)
    worded = [i for i, cells in enumerate(grid) if _are_names([cells[j] for j in series])]
    naming = _rows_of_whole_names(band, worded or [at], at, shape, has_stub=0 not in series)
    if at not in worded:  # Its names only look like units.
        worded, naming = sorted([*worded, at]), sorted({*naming, at})
    plain, last = grid[at], _last_words([grid[i] for i in worded])
    full = _joined(_with_groups_spread(grid, series))

    own = [key_of(plain[j]) for j in series]
    is_misleading = any(key_of(last[j]) in own and key_of(last[j]) != key_of(plain[j]) for j in series)
    is_enough = at in naming and _are_distinct([plain[j] for j in series])
    names = list(plain if is_enough and (shape.names_dates(main) or not is_misleading) else full)
    for j in set(range(width)) - set(series):  # Dates take the word that says so, wherever it stands.
        words = [plain[j], last[j], grid[-1][j], *(cells[j] for cells in grid if j in shape.dates)]
        otherwise = plain[j] if j == 0 or j in shape.dates else names[j]
        names[j] = next((word for word in words if key_of(word) in CALENDAR_NAMES), otherwise)
    without_units, lowest = _joined([grid[i] for i in worded]), _last_words(grid)
    aliases = [
        Aliases([full[j], without_units[j]], [last[j], lowest[j]], [grid[i][j] for i in naming])
        for j in range(width)
    ]
    return Header(main, names, aliases)


def _rows_of_whole_names(
    band: list[Row], worded: list[int], main: int, shape: Shape, has_stub: bool
) -> list[int]:
    """The top row, the bottom row, and any with a label of its own, such as Description or Code.

    The others may hold words from the middle of names. `worded` are the rows that are not units.
    """
    dated = [i for i in worded if shape.names_dates(band[i])]
    labelled = [i for i, row in enumerate(band) if has_stub and row.at(0) != ""]
    numbered = [i for i, row in enumerate(band) if not shape.count(row, "text")]  # Such as maturities.
    bottom = [i for i in worded if i in dated or i not in labelled][-1:]
    return [
        i
        for i in sorted({worded[0], *bottom, *dated, *labelled, *numbered})
        if i == main or _is_full(band[i], shape)
    ]


def _word(row: Row, j: int) -> str:
    word = " ".join(text_of(row.at(j)).split())
    return "" if _FILLER.fullmatch(word) else word


def _are_names(words: list[str]) -> bool:
    """Whether the words are more than units, or numbers such as a multiplier. Maturities are names."""
    words = [key_of(word) for word in words if word]
    if all(map(is_number, words)):
        return len(words) > 1 and _are_distinct(words)
    return not all(_UNIT.fullmatch(word) or _MEASURE.fullmatch(word) for word in words)


def _are_distinct(names: list[str]) -> bool:
    return all(names) and len(set(names)) == len(names)


def _joined(grid: list[list[str]]) -> list[str]:
    return [" ".join(filter(None, words)) for words in zip(*grid, strict=True)]


def _last_words(grid: list[list[str]]) -> list[str]:
    return [next(filter(None, reversed(words)), "") for words in zip(*grid, strict=True)]


def _with_groups_spread(grid: list[list[str]], series: list[int]) -> list[list[str]]:
    """A group's name, which stands over its first column alone, carried on to the others.

    A blank may also be only a blank, so this is done where the names below start again under each group, or
    where two columns would otherwise have one name.
    """
    carried = [list(cells) for cells in grid]
    for i in reversed(range(len(grid) - 1)):
        cells, below = grid[i], _joined(carried[i + 1 :])
        starts = [j for j in series if cells[j]]
        if not starts:
            continue
        before = {below[j] for j in series if j < starts[0]}
        groups = [
            [below[j] for j in series if a <= j < b] for a, b in itertools.pairwise([*starts, len(cells)])
        ]
        names = [name for group in groups for name in group]
        recurs = 3 * len(set(names)) <= 2 * len(names)
        clashes = len(grid) == 2 and not before and not _are_distinct([cells[j] + below[j] for j in series])
        if (recurs or clashes) and not before.intersection(names) and all(map(_are_distinct, groups)):
            for j in range(starts[0] + 1, len(cells)):
                carried[i][j] = cells[j] or (carried[i][j - 1] if below[j] else "")
    return carried
