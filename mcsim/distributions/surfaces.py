"""Response surfaces that ship with mcsim, or that a user's own study saved."""

import functools
import os
from typing import Any

from mcsim.core.errors import InputError, suggest
from mcsim.core.locations import bundled, user_path
from mcsim.distributions.distribution import Distribution, distribution_at
from mcsim.tabulate.surface import Surfaces


@functools.cache
def shipped(experiment: str, table: str) -> Surfaces:
    """The surfaces that a table of a bundled experiment saved."""
    path = bundled("tables") / experiment / f"{table}.npz"
    if not path.is_file():
        raise InputError(f"There is no file {path}. Make it with `mcsim regenerate {experiment}`.")
    return Surfaces.load(path)


def look_up(surfaces: Surfaces, keys: dict[str, Any], n: float | None, reach: float) -> Distribution | None:
    """The distribution at size n, or None where no surface has these very keys and reaches n.

    A surface reaches down to `reach` times the smallest size that it was fitted on.
    """
    for row in surfaces.find(**keys):
        if n is None or n >= reach * row.smallest:
            source = "response surfaces from the experiment {experiment}".format(**surfaces.origin)
            return distribution_at(row, surfaces.probits, n, source)
    return None


def saved_distribution(
    path: str | os.PathLike[str], output: str, n: int | None, keys: dict[str, Any]
) -> Distribution:
    """From a user's file, or the only such file in a folder of results. Refuses what is not in it."""
    file = user_path(path)
    if file.is_dir():
        found = sorted([*file.glob("*.npz"), *file.glob("tables/*.npz")])
        if len(found) != 1:
            raise InputError(f"{file} holds {len(found)} files of response surfaces. Name one .npz file.")
        file = found[0]
    surfaces = Surfaces.load(file)
    rows = surfaces.rows
    by_output = any(row.keys["output"] == output for row in rows)
    wanted = {"output" if by_output or not surfaces.find(method=output) else "method": output, **keys}
    if "n" in rows[0].keys:
        wanted["n"] = n
    for key, value in wanted.items():
        if key not in rows[0].keys:
            raise InputError(f"{file} has no key {key!r}. {suggest(key, rows[0].keys)}")
        choices = dict.fromkeys(row.keys.get(key) for row in rows)
        if value not in choices:
            raise InputError(f"{file} has no surface with {key} = {value!r}. {suggest(value, choices)}")
        rows = [row for row in rows if row.keys.get(key) == value]
    if len(rows) > 1:
        key = next(key for key in rows[0].keys if rows[0].keys[key] != rows[1].keys.get(key))
        raise InputError(
            f"Say which {key} is meant. {suggest('', dict.fromkeys(r.keys.get(key) for r in rows))}"
        )
    if n is not None and n < rows[0].smallest:
        raise InputError(
            f"The surface starts at n = {rows[0].smallest:g}. Add smaller sizes to the experiment."
        )
    return distribution_at(rows[0], surfaces.probits, n, str(file))
