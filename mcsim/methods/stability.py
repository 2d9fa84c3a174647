"""Hansen's (1992) tests: as they are run on data, and as his tables simulate them."""

from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.plugin import Design, Method, Outputs
from mcsim.core.status import SINGULAR
from mcsim.distributions.stability import distribution
from mcsim.regression.fmols import FmolsModel, Trend, coefficients_of, fit_fmols
from mcsim.regression.long_run import Kernel
from mcsim.regression.stability import stability_statistics
from mcsim.regression.stability_null import null_statistics
from mcsim.regression.trimming import check_trimming, trimmed_rows

Trim = Annotated[float, Field(gt=0, lt=0.5)]
Power = Annotated[int, Field(ge=0, le=4)]


class Stability(Method):
    """FM-OLS and its tests, as in `stability_test`. Outputs: supf, meanf, lc, each with NAME_pvalue; slope
    and slope_se, of the first regressor; bandwidth; break_date."""

    tails: ClassVar = dict.fromkeys(("supf", "meanf", "lc"), "upper")

    trend: Trend = Field("c", description="in the regression")
    regressor_trend: Trend | None = Field(
        None, description="in the regressors; as in the regression by default"
    )
    kernel: Kernel = "qs"
    bandwidth: float | None = Field(None, gt=0, description="Andrews' plug-in by default")
    prewhiten: bool = Field(True, description="by a VAR(1)")
    trim: Trim = Field(0.15, description="share cut from each end")
    equations: int = Field(1, ge=1, description="how many of the first columns are outcomes")

    def check(self, design: Design) -> None:
        model = self._model(design)
        if model.regressors < 1:
            raise InputError("This method needs samples with y and at least one regressor.", "kind")
        model.check(design.n)
        check_trimming(design.n - 1, self.trim, model.coefficients)

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        model, rows = self._model(design), design.n - 1
        fit, first = fit_fmols(samples, model), trimmed_rows(rows, self.trim)
        paths, lc = stability_statistics(fit, first, rows - first)
        outputs = {"supf": paths.max(axis=1), "meanf": paths.mean(axis=1), "lc": lc}
        keys: dict[str, Any] = {"m2": model.m2, "p": model.p, "trim": self.trim, "equations": self.equations}
        outputs |= {
            f"{name}_pvalue": distribution(name, rows, **keys).pvalue(v) for name, v in outputs.items()
        }
        coefficients, inverse = coefficients_of(fit, samples, model)
        with np.errstate(invalid="ignore"):
            errors = np.sqrt(fit.conditional[:, 0, 0] * inverse[:, model.terms, model.terms])
        return outputs | {
            "slope": coefficients[:, 0, model.terms],
            "slope_se": errors,
            "bandwidth": fit.long_run.bandwidth,
            "break_date": 1 + first + paths.argmax(axis=1),
            "status": SINGULAR * np.isnan(outputs["supf"]),
        }

    def _model(self, design: Design) -> FmolsModel:
        options = (self.trend, self.regressor_trend, self.kernel, self.bandwidth, self.prewhiten)
        return FmolsModel(self.equations, design.columns - self.equations, *options)


class StabilityNull(Method):
    """The tests with the errors known to be white and of unit variance, as in Hansen's tables. Outputs: supf,
    meanf, lc. Lists, or nested = true, get many models from one sample, with outputs such as lc[m2=1,p=0]."""

    tails: ClassVar = dict.fromkeys(("supf", "meanf", "lc"), "upper")

    p: Power | list[Power] = Field(0, description="the highest power of time in the regression")
    trim: Trim | list[Trim] = Field(0.15, description="share cut from each end")
    nested: bool = Field(False, description="also each model with fewer of the regressors")
    equations: int = Field(1, ge=1, description="how many of the first columns are outcomes")

    def check(self, design: Design) -> None:
        count = design.columns - self.equations + 1 + int(np.max(self.p, initial=0))
        if design.columns < self.equations or [] in (self.p, self.trim):
            raise InputError("This method needs a column for each equation, a power and a trim.", "kind")
        if design.n < count + 2:
            raise InputError(f"The sample is too short for {count} coefficients.", "n")

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        powers, trims = np.atleast_1d(self.p).tolist(), np.atleast_1d(self.trim).tolist()
        largest = design.columns - self.equations
        fewest, cuts = 0 if self.nested else largest, [trimmed_rows(design.n, trim) for trim in trims]
        sup, mean, lc = null_statistics(samples, self.equations, powers, fewest, cuts)
        outputs = {}
        for i, p in enumerate(powers):
            for j, m2 in enumerate(range(fewest, largest + 1)):
                for k, trim in enumerate(trims):
                    # SupF and MeanF exist only where each regime has a row for each coefficient.
                    exists = 1.0 if cuts[k] > m2 + p else np.nan
                    outputs[self._name("supf", m2, p, trim)] = sup[i, j, k] * exists
                    outputs[self._name("meanf", m2, p, trim)] = mean[i, j, k] * exists
                outputs[self._name("lc", m2, p)] = lc[i, j]
        # Single precision halves the gigabytes that nested models store, and is far finer than their noise.
        return (
            {name: values.astype(np.float32) for name, values in outputs.items()} if self.nested else outputs
        )

    def _name(self, output: str, m2: int, p: int, trim: float | None = None) -> str:
        labels = [f"m2={m2}"] * self.nested + [f"p={p}"] * isinstance(self.p, list)
        labels += [f"trim={trim:g}"] if trim and isinstance(self.trim, list) else []
        return f"{output}[{','.join(labels)}]" if labels else output
