"""Fit response surfaces after MacKinnon (1996): weighted least squares of each quantile on powers of 1/n."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field
from scipy.special import ndtr, ndtri

from mcsim.core.arrays import Floats
from mcsim.core.chi_square import upper_tail
from mcsim.core.errors import InputError, suggest
from mcsim.engine.grid import matches
from mcsim.engine.plan import Plan
from mcsim.engine.storage.store import Store
from mcsim.tabulate import estimates
from mcsim.tabulate.published import Printed
from mcsim.tabulate.series import OneOrMore, Probability, either
from mcsim.tabulate.surface import Surface, Surfaces, terms_at
from mcsim.tabulate.table import Row, TableSpec

Powers = list[Annotated[float, Field(gt=0)]]

# The outermost quantiles have this many draws beyond them, and are never further out than this.
_TAIL_DRAWS, _OUTERMOST = 10, 1e-4
_DEFAULT_POWERS = [1.0, 2.0]


@dataclass(frozen=True)
class _Point:
    """The quantiles at one sample size, with a tidy row for their keys and counts."""

    row: Row
    n: float
    quantiles: Floats
    errors: Floats
    is_positive: bool


class SurfaceSpec(TableSpec):
    """Quantiles fitted across sample sizes, saved for `pvalue`; the table shows their critical values."""

    own_keys: ClassVar[tuple[str, ...]] = ("level",)

    size: str = Field("n", description="the key of the grid that is the sample size")
    powers: Powers | dict[str, Powers] = Field(
        _DEFAULT_POWERS, description="powers of 1/n, for all or by output"
    )
    spare: int = Field(0, ge=0, description="drop the last powers until so many sizes are left over")
    points: int = Field(201, ge=21, le=2001, description="how many quantiles to fit")
    tail: Literal["upper", "lower"] = Field("upper", description="where the statistic rejects")
    levels: OneOrMore[Probability] = either("level", "levels", [0.10, 0.05, 0.01], min_length=1)
    at: OneOrMore[Annotated[int, Field(ge=1)]] = Field([], description="sizes to show beside the limit")
    show: dict[str, Any] = Field({}, description="show only rows with these values; all are saved")
    pool: OneOrMore[str] = Field([], description="keys that only number independent copies of a statistic")
    published_from: Literal["surface", "sample"] = Field(
        "surface", description="whether the printed figures were fitted as ours are, or simulated at one size"
    )

    def description(self) -> str:
        if not self.powers:
            return f"Critical values in the {self.tail} tail."
        where = f"at each {self.size}" if self.at else "in the limit"
        return (
            f"Critical values in the {self.tail} tail {where}, from response surfaces in {self.size}. "
            "'fit', where there are sizes to spare, is the p-value of a chi-square test of the surface."
        )

    def check(self, plan: Plan) -> None:
        super().check(plan)
        if self.powers and plan.grid.get(self.size) not in ("int", "float"):
            raise InputError(
                f"The sample size must be a key of the grid. {suggest(self.size, plan.grid)}", "size"
            )
        sizes = {cell.values.get(self.size) for cell in self._cells(plan)} if self.powers else {1}
        for powers in self.powers.values() if isinstance(self.powers, dict) else [self.powers]:
            if len(sizes) <= len(powers) or len(set(powers)) < len(powers):
                raise InputError(
                    f"A surface needs distinct powers, and more sample sizes than powers; the grid has "
                    f"{len(sizes)}. Add sizes, or use fewer powers.",
                    "powers",
                )

    def fixed_keys(self, plan: Plan) -> list[dict[str, Any]]:
        merged = (self.size, *self.pool)
        return [{k: v for k, v in keys.items() if k not in merged} for keys in super().fixed_keys(plan)]

    def variance_of_gap(self, row: Row, printed: Printed) -> float:
        if self.published_from == "surface":
            return super().variance_of_gap(row, printed)
        return float(row["mc_se"] ** 2 + row["_variance_of_one"] / printed.replications)

    def estimates(self, store: Store) -> tuple[list[Row], dict[str, bytes]]:
        outermost = min(max(_OUTERMOST, _TAIL_DRAWS / store.plan.replications), 0.1)
        probits = np.linspace(ndtri(outermost), -ndtri(outermost), self.points)
        levels = np.array(self.levels)
        probabilities = np.concatenate([ndtr(probits), 1 - levels if self.tail == "upper" else levels])
        groups: dict[tuple[Any, ...], list[_Point]] = defaultdict(list)
        for series in self.series(store):
            ordered = series.ordered()
            quantiles, errors = estimates.quantiles(ordered, probabilities)
            if np.isfinite(errors).all():
                ignored = [*self.pool, self.size] if self.powers else self.pool
                keys = tuple(item for item in series.keys.items() if item[0] not in ignored)
                n = series.keys[self.size] if self.powers else 1
                groups[keys].append(_Point(series.row((0, 0)), n, quantiles, errors, bool(ordered[0] >= 0)))
        rows: list[Row] = []
        surfaces = []
        for keys, points in groups.items():
            surface, shown = self._fit(dict(keys), points)
            if surface:
                surfaces.append(surface)
                rows += [row for row in shown if matches(row, self.show)]
        plan = store.plan
        origin = {"experiment": plan.name, "seed": plan.seed, "replications": plan.replications}
        return rows, {".npz": Surfaces(probits, surfaces, origin).to_bytes()} if surfaces else {}

    def _fit(self, keys: dict[str, Any], points: list[_Point]) -> tuple[Surface | None, Iterator[Row]]:
        powers = (
            self.powers.get(keys["output"], _DEFAULT_POWERS) if isinstance(self.powers, dict) else self.powers
        )
        if powers and len(points) < 2:
            return None, iter(())
        # A statistic that exists at only a few of the sizes gets only the leading powers.
        most = len(points) - 1
        powers = powers[: max(most - self.spare, 2 if most > 2 else 1)]
        sizes = np.array([point.n for point in points], float)
        quantiles, errors = np.array([(p.quantiles, p.errors) for p in points]).transpose(1, 2, 0)
        errors = np.maximum(errors, 1e-6 * errors.max(axis=1, keepdims=True) + 1e-30)
        solver = np.linalg.pinv(terms_at(sizes, powers) / errors[:, :, np.newaxis])
        coefficients = np.einsum("qts,qs->qt", solver, quantiles / errors)
        misfit = (((quantiles - coefficients @ terms_at(sizes, powers).T) / errors) ** 2).sum(axis=1)
        spare = len(points) - len(powers) - 1
        is_positive = all(point.is_positive for point in points)
        surface = Surface(keys, powers, sizes.min(), is_positive, self.tail, coefficients[: self.points])
        counts = {name: sum(point.row[name] for point in points) for name in ("replications", "failed")}
        cells = [point.row["_cells"][0] for point in points]

        def shown() -> Iterator[Row]:
            for where, terms in self._places(surface):
                nearest = points[np.abs(1 / sizes - 1 / where.get(self.size, np.inf)).argmin()]
                for i, level in enumerate(self.levels, self.points):
                    figures = {
                        "estimate": coefficients[i] @ terms,
                        "mc_se": np.linalg.norm(terms @ solver[i]),
                        "_variance_of_one": nearest.errors[i] ** 2 * nearest.row["replications"],
                    }
                    fit = {"fit_pvalue": upper_tail(misfit[i], spare)} if spare else {}
                    yield {**keys, **where, "level": level, **figures, **counts, **fit, "_cells": cells}

        return surface, shown()

    def _places(self, surface: Surface) -> list[tuple[Row, Floats]]:
        """What the table shows of a surface: each figure's keys, and the weight of each coefficient in it."""
        sizes = [n for n in (*self.at, np.inf) if n >= surface.smallest]
        return [({self.size: n} if self.at else {}, terms_at(n, surface.powers)) for n in sizes]


class SurfaceCoefficients(SurfaceSpec):
    """The coefficients of response surfaces, as MacKinnon (2010) prints his, for use in other programs."""

    own_keys: ClassVar[tuple[str, ...]] = ("smallest", "level", "term")

    def description(self) -> str:
        return (
            f"The critical value in the {self.tail} tail is the sum of each coefficient times its term, for "
            f"{self.size} of at least 'smallest'."
        )

    def estimates(self, store: Store) -> tuple[list[Row], dict[str, bytes]]:
        return super().estimates(store)[0], {}

    def _places(self, surface: Surface) -> list[tuple[Row, Floats]]:
        names = [
            "1",
            *(f"1/{self.size}" + ("" if power == 1 else f"^{power:g}") for power in surface.powers),
        ]
        places = [{"smallest": int(surface.smallest), "term": name} for name in names]
        return list(zip(places, np.eye(len(names)), strict=True))
