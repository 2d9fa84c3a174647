"""Which columns of a block are the series that were asked for."""

from mcsim.core.errors import InputError
from mcsim.data.blocks import Block
from mcsim.data.notes import note
from mcsim.data.table import Table, key_of, listed


def chosen_columns(block: Block, wanted: list[str] | None) -> dict[str, int]:
    """Each column's position, under the name by which it was asked for, or else its own."""
    return _every_series(block) if wanted is None else _named_series(block, wanted)


def _every_series(block: Block) -> dict[str, int]:
    """All columns of numbers. One with a flaw is refused later, since dropping it would change a system."""
    table, series, foreign = block.table, block.series, block.timeline.foreign
    if not series:
        raise InputError("The file has no column of numbers beside its dates. Give at least one series.")
    others = set(range(len(table.names))) - block.timeline.labels - foreign - set(series)
    if unused := [
        repr(table.title(j)) for j in sorted(others) if table.names[j] or table.kinds[j] != "missing"
    ]:
        note(f"Left out as not holding numbers: {listed(unused)}.")
    if foreign:
        note(
            f"Left out as standing beside other dates: {listed([repr(table.title(j)) for j in sorted(foreign)])}."
        )
    chosen = {table.title(j): j for j in series}
    for j in series:
        if chosen[table.title(j)] != j:
            table.find(table.title(j))  # Refuses the repeated name.
    return chosen


def _named_series(block: Block, wanted: list[str]) -> dict[str, int]:
    if not wanted:
        raise InputError("columns is empty. Name at least one, or leave it out to read them all.", "columns")
    found = [block.table.find(name) for name in wanted]
    for name, j in zip(wanted, found, strict=True):
        if found.count(j) > 1:
            raise InputError(f"Column {name!r} is asked for twice. Use each column once.")
        if j in block.timeline.foreign:
            raise InputError(
                f"Column {name!r} stands beside other dates. Put the series on one column of dates."
            )
        _note_rivals(block.table, name, j)
    return {name.strip(): j for name, j in zip(wanted, found, strict=True)}


def _note_rivals(table: Table, name: str, j: int) -> None:
    """Dividend is the last row of Real Dividend, but the user may have seen it at the top of Dividend D."""
    key = key_of(name)
    if f"{table.keys[j]} ".startswith(f"{key} ") or not table.names[j]:
        return
    if rivals := [repr(table.names[k]) for k, other in enumerate(table.keys) if other.startswith(f"{key} ")]:
        note(f"{name!r} was taken to mean {table.names[j]!r}. For {listed(rivals)}, give the full name.")
