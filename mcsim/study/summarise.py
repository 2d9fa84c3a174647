"""Any summary of the draws, with a Monte Carlo error from resampling the replications."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError, warn

Summary = Callable[[pd.DataFrame], Any]

_ONLY = ""


def summarise(
    frame: pd.DataFrame, function: Summary, by: list[str], draws: int, rng: np.random.Generator
) -> pd.DataFrame:
    rows, undefined = [], 0
    for keys, group in frame.groupby(by, sort=False, dropna=False) if by else [((), frame)]:
        sound = group[group["status"] == "ok"].reset_index(drop=True)
        counts = {"replications": sound["replication"].nunique(), "failed": len(group) - len(sound)}
        found = _applied(function, sound.copy()) if len(sound) else {_ONLY: np.nan}
        again = [_applied(function, each) for each in _resamples(sound, draws, rng)]
        for name, value in found.items():
            values = np.array([each.get(name, np.nan) for each in again])
            undefined += bool(np.isfinite(value) and not np.isfinite(values).all())
            figures = {"estimate": value, "mc_se": _spread(values)}
            rows.append(dict(zip(by, keys, strict=True)) | {"measure": name} | figures | counts)
    if undefined:
        warn("The summary is not a finite number in some resamples, so it has no Monte Carlo error there.")
    table = pd.DataFrame(rows, columns=[*by, "measure", "estimate", "mc_se", "replications", "failed"])
    return table.drop(columns="measure") if (table["measure"] == _ONLY).all() else table


def _spread(values: Floats) -> float:
    return float(values.std(ddof=1)) if len(values) and np.isfinite(values).all() else np.nan


def _resamples(frame: pd.DataFrame, draws: int, rng: np.random.Generator) -> Iterator[pd.DataFrame]:
    """A replication is drawn with all its rows, which keeps the methods paired. It gets a new number, so that
    the function may pivot on it, and the rows stay in the order of their methods and cells."""
    numbers, count = pd.factorize(frame["replication"])[0], frame["replication"].nunique()
    for _ in range(draws if count > 1 else 0):
        copies = np.bincount(rng.integers(count, size=count), minlength=count)
        repeats = copies[numbers]
        rows = np.repeat(np.arange(len(frame)), repeats)
        which_copy = np.arange(len(rows)) - (np.cumsum(repeats) - repeats)[rows]
        renumbered = (np.cumsum(copies) - copies)[numbers[rows]] + which_copy
        yield frame.take(rows).reset_index(drop=True).assign(replication=renumbered)


def _applied(function: Summary, frame: pd.DataFrame) -> dict[Any, float]:
    try:
        result = function(frame)
    except Exception as error:
        error.add_note(
            f"A summary gets a DataFrame of draws, with the columns {', '.join(frame.columns[:20])}."
        )
        raise
    try:
        if hasattr(result, "items"):
            return {name: float(value) for name, value in result.items()}
        return dict(enumerate(map(float, result))) if np.ndim(result) else {_ONLY: float(result)}
    except (TypeError, ValueError):
        raise InputError(
            f"A summary must return a number, or a dict, Series or list of numbers, not {type(result).__name__}."
        ) from None
