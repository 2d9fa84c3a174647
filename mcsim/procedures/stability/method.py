"""Hansen's (1992) tests: as they are run on data, and as his tables simulate them."""

from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.plugin import Design, Outputs
from mcsim.core.status import singular_where_nan
from mcsim.dgp.vecm_terms import variable_names
from mcsim.procedures.common.method import CheckedMethod, ProcedureMethod, count_regressors, takes
from mcsim.procedures.common.options import TRIM, Trimmed
from mcsim.procedures.common.premises import Caveat
from mcsim.procedures.fmols.compute import model_of
from mcsim.procedures.stability.compute import caveats, check, compute, hidden_breaks
from mcsim.procedures.stability.null_kernels import null_statistics
from mcsim.procedures.stability.options import StabilityOptions
from mcsim.regression.fmols import FmolsModel
from mcsim.regression.trimming import trimmed_rows

Trim = Annotated[float, Field(gt=0, lt=0.5)]
Power = Annotated[int, Field(ge=0, le=4)]


class _Hansen(ProcedureMethod):
    tails: ClassVar = dict.fromkeys(("supf", "meanf", "lc"), "upper")

    equations: int = Field(1, ge=1, description="how many of the first columns are outcomes")


@takes(StabilityOptions)
class Stability(_Hansen, CheckedMethod):
    """FM-OLS and its tests, as in `stability_test`. Outputs: supf, meanf, lc, each with NAME_pvalue; slope
    and slope_se, of the first regressor; bandwidth; break_date."""

    @classmethod
    def revision_for(cls, fixed: dict[str, Any]) -> int:
        """The second lets the cap on the prewhitening's roots grow with the sample."""
        return 1 if fixed.get("prewhiten") is False else 2

    def check(self, design: Design) -> None:
        check(design.n, self._model(design), self.options)

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        model = self._model(design)
        tested = compute(samples, model, self.options)
        outputs = {
            **tested.statistics,
            **{f"{name}_pvalue": pvalues for name, pvalues in tested.pvalues.items()},
            "slope": tested.estimated.coefficients[:, 0, model.terms],
            "slope_se": tested.estimated.std_errors[:, 0, model.terms],
            "bandwidth": tested.estimated.fit.long_run.bandwidth,
            "break_date": tested.first_date + tested.paths.argmax(axis=1),
            "status": singular_where_nan(tested.statistics["supf"]),
        }

        def check_premises() -> list[Caveat]:
            hidden = hidden_breaks(samples, model, self.options, tested)
            return caveats(samples, variable_names(design.columns), model, tested, hidden)

        return self.with_warned(outputs, check_premises)

    def _model(self, design: Design) -> FmolsModel:
        return model_of(self.options, self.equations, count_regressors(design, self.equations))


class StabilityNull(_Hansen):
    """The tests with the errors known to be white and of unit variance, as in Hansen's tables. Outputs: supf,
    meanf, lc. Lists, or nested = true, get many models from one sample, with outputs such as lc[m2=1,p=0]."""

    p: Power | list[Power] = Field(0, description="the highest power of time in the regression")
    trim: Trim | list[Trim] = Field(TRIM, description=Trimmed.declared()["trim"].help)
    nested: bool = Field(False, description="also each model with fewer of the regressors")

    def check(self, design: Design) -> None:
        count = design.columns - self.equations + 1 + int(np.max(self.p, initial=0))
        if design.columns < self.equations or [] in (self.p, self.trim):
            raise InputError("This method needs a column for each equation, a power and a trim.", "kind")
        if design.n < count + 2:
            raise InputError(f"The sample is too short for {count} coefficients.", "n")

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        powers, trims = np.atleast_1d(self.p).tolist(), np.atleast_1d(self.trim).tolist()
        largest = design.columns - self.equations
        fewest, cuts = (
            0 if self.nested else largest,
            [trimmed_rows(design.n, trim, "nearest") for trim in trims],
        )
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
        labels = [f"m2={m2}"] if self.nested else []
        labels += [f"p={p}"] if isinstance(self.p, list) else []
        labels += [f"trim={trim:g}"] if trim and isinstance(self.trim, list) else []
        return f"{output}[{','.join(labels)}]" if labels else output
