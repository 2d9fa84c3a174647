"""P-values as a polynomial in the statistic, fitted to upper percentiles as in Hansen (1992, section 4)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pydantic import Field

from mcsim.core.arrays import Floats
from mcsim.engine.grid import describe
from mcsim.engine.storage.store import Store
from mcsim.tabulate import estimates
from mcsim.tabulate.published import Z_LIMIT, Publication
from mcsim.tabulate.series import OneOrMore, Probability, Series, either
from mcsim.tabulate.table import Row, TableSpec

_HANSEN_PERCENTILES = [round(0.2 - 0.005 * i, 3) for i in range(38)]


class Polynomial(TableSpec):
    """Upper critical values, and the coefficients of p = a0 + a1 x + a2 x^2 + ..."""

    levels: OneOrMore[Probability] = either("level", "levels", [0.01, 0.05, 0.10])
    degree: int = Field(3, ge=1, le=6)
    percentiles: list[Probability] = Field(_HANSEN_PERCENTILES, min_length=8, description="p-values to fit")

    def description(self) -> str:
        text = (
            "Upper critical values, and the polynomial p = a0 + a1 x + ... for p-values from "
            f"{min(self.percentiles):g} to {max(self.percentiles):g}. 'fit' is its largest error there."
        )
        return text + (
            " Coefficients are not compared one by one: 'worst p' is each polynomial's p-value at the "
            "percentile where ours and the printed one differ most in z."
            if self.published
            else ""
        )

    def estimates(self, store: Store) -> tuple[list[Row], dict[str, bytes]]:
        return [row for series in self.series(store) if len(series.values) for row in self._rows(series)], {}

    def _rows(self, series: Series) -> Iterator[Row]:
        ordered, tails = series.ordered(), np.array(self.percentiles)
        for level, *found in zip(
            self.levels, *estimates.quantiles(ordered, 1 - np.array(self.levels)), strict=True
        ):
            yield series.row((found[0], found[1]), measure=f"{100 * level:g}%")
        points = estimates.quantiles(ordered, 1 - tails)[0]
        if not np.isfinite(points).all():
            return
        powers = np.vander(points, self.degree + 1, increasing=True)
        scales = np.linalg.norm(powers, axis=0)
        weights = np.linalg.pinv(powers / scales) / scales[:, np.newaxis]
        coefficients = weights @ tails
        # An error in a percentile acts as one in its p-value, and those covary as a Brownian bridge.
        bridge = (np.minimum.outer(tails, tails) - np.outer(tails, tails)) / len(ordered)
        errors = np.sqrt(np.diag(weights @ bridge @ weights.T))
        for power, estimate in enumerate(zip(coefficients, errors, strict=True)):
            yield series.row(estimate, measure=f"a{power}") | {"_significant": 6}
        fitted = powers @ coefficients
        row = series.row((np.abs(fitted - tails).max(), np.nan), measure="fit")
        yield row | {"_digits": 4, "_powers": powers, "_fitted": fitted}

    def compare(self, rows: list[Row], publication: Publication) -> None:
        super().compare(rows, publication)
        for row in (row for row in rows if "_significant" in row):
            row.pop("z", None)
        fits = [row for row in rows if row["measure"] == "fit"]
        for fit in fits:
            worst = self._worst(fit, fit, publication)
            if worst is None:
                continue
            rivals = [o for o in fits if (o["method"], o["output"]) == (fit["method"], fit["output"])]
            found = [(other, self._worst(fit, other, publication)) for other in rivals]
            best, match = min(((o, w) for o, w in found if w), key=lambda pair: abs(pair[1]["z"]))
            if abs(worst["z"]) > Z_LIMIT >= abs(match["z"]):
                worst["fits_instead"] = describe(best["_cells"][0].values)
            rows.insert(next(i for i, row in enumerate(rows) if row is fit) + 1, worst)

    def _worst(self, fit: Row, printed_as: Row, publication: Publication) -> dict[str, Any] | None:
        """Our polynomial against the one printed in the row of `printed_as`, where they differ most."""
        terms = [publication.find(printed_as | {"measure": f"a{power}"}) for power in range(self.degree + 1)]
        printed = [term for term in terms if term]
        if len(printed) < len(terms):
            return None
        tails, powers = np.array(self.percentiles), fit["_powers"]
        theirs: Floats = powers @ [term.value for term in printed]
        ours_variance = tails * (1 - tails) / fit["replications"]
        variance = ours_variance * (1 + fit["replications"] / printed[0].replications)
        variance += powers**2 @ [term.rounding_variance for term in printed]
        z = (fit["_fitted"] - theirs) / np.sqrt(variance)
        at = int(np.abs(z).argmax())
        ours = {"measure": "worst p", "estimate": fit["_fitted"][at], "mc_se": np.sqrt(ours_variance[at])}
        return fit | ours | {"published": theirs[at], "_printed": f"{theirs[at]:.4f}", "z": z[at]}
