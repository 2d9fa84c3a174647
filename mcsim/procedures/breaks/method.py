"""The tests for several breaks in experiments."""

from itertools import product
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.plugin import RESAMPLED, WARNED, Design, Method, Outputs
from mcsim.core.status import singular_where_nan
from mcsim.dgp.vecm_terms import variable_names
from mcsim.procedures.breaks import cointegration
from mcsim.procedures.breaks.compute import BreakAnalysis
from mcsim.procedures.breaks.model import BreakModel
from mcsim.procedures.breaks.options import MAX_BREAKS, Behaviour, Breaking, BreakOptions, ModelKeys
from mcsim.procedures.breaks.premises import caveats
from mcsim.procedures.breaks.ratios import sup_ratios
from mcsim.procedures.breaks.search import best_partitions
from mcsim.procedures.breaks.statistics import plain_model
from mcsim.procedures.common.method import BootstrapMethod, takes
from mcsim.procedures.common.options import TRIM
from mcsim.procedures.common.premises import any_raised


@takes(BreakOptions)
class BreakTestMethod(BootstrapMethod):
    """The tests of `break_test`, of the first column on any others. Outputs: udmax and its pvalue; supf and
    supf_pvalue, for one break; n_breaks. Where the generator's `break_at` is a list, also covered: the share of its
    dates that lie in an interval."""

    tails: ClassVar = {"udmax": "upper", "supf": "upper"}

    alone: bool = Field(False, description="test the mean of the first column, whatever others there are")

    def check(self, design: Design) -> None:
        BreakModel.of(design.n, 0 if self.alone else design.columns - 1, self.options)

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        samples, dates = samples[:, :, :1] if self.alone else samples, true_dates(design)
        model = BreakModel.of(design.n, samples.shape[2] - 1, self.options)
        if self.warp:
            wanted = ["udmax", "supf", RESAMPLED + "udmax", RESAMPLED + "supf"]
        else:
            wanted = ["udmax", "supf", "pvalue", "supf_pvalue", "n_breaks", *(["covered"] if dates else [])]
        figures, warned = np.full((len(wanted), len(samples)), np.nan), np.zeros(len(samples), bool)
        for s, sample in enumerate(samples):
            analysis = BreakAnalysis(sample, model, self.options, rng)
            if analysis.is_regular:
                figures[:, s] = self._figures(analysis, dates)
                warned[s] = self.warned and any_raised(caveats(analysis, variable_names(sample.shape[1])))[0]
        outputs = dict(zip(wanted, figures, strict=True)) | {"status": singular_where_nan(figures[0])}
        return outputs | ({WARNED: warned} if self.warned else {})

    def _figures(self, analysis: BreakAnalysis, dates: list[float]) -> list[float]:
        tests = analysis.udmax, analysis.supf(1)
        statistics = [test.statistic for test in tests]
        if self.warp:
            return [*statistics, *(test.null.draws[0] for test in tests)]
        covered = [share_covered(dates, analysis)] if dates else []
        return [*statistics, *(test.pvalue for test in tests), analysis.n_breaks, *covered]


def true_dates(design: Design) -> list[float]:
    return [row for name, row in design.truth.items() if name.startswith("date_")]


def share_covered(dates: list[float], analysis: BreakAnalysis) -> float:
    intervals = analysis.estimates.intervals
    return float(np.mean([any(first <= date <= last for first, last in intervals) for date in dates]))


class BreakNull(Method):
    """From columns of noise, the statistics for white errors, for tabulation. The first column is y, and the
    regressors are made from the others. A model for which the sample is too short is left out."""

    tails: ClassVar = {"break_supf": "upper", "udmax": "upper", "break_adf": "lower"}

    behaviours: list[Behaviour] = Field(["integrated"], min_length=1, description="those of the regressors")
    counts: list[Annotated[int, Field(ge=0)]] = Field(
        [1], min_length=1, description="the numbers of regressors"
    )
    breakings: list[Breaking] = Field(["regression"], min_length=1, description="what breaks")
    trims: list[Annotated[float, Field(gt=0, lt=0.5)]] = Field(
        [TRIM], min_length=1, description="the shortest regimes, as shares of the sample"
    )
    max_breaks: int = Field(MAX_BREAKS, ge=1, le=10, description="the most breaks")

    def check(self, design: Design) -> None:
        if design.columns <= max(self.counts):
            raise InputError(f"That needs samples with {max(self.counts) + 1} columns.", "counts")

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        outputs = {}
        for behaviour, count in product(self.behaviours, self.counts):
            own, named = (
                _with_regressors(samples, behaviour, count),
                f"behaviour={behaviour},regressors={count}",
            )
            for breaking, trim in product(self.breakings, self.trims):
                model = plain_model(
                    design.n, ModelKeys(regressors=count, breaking=breaking, trim=trim), self.max_breaks
                )
                if model.shortfall():
                    continue
                ratios = sup_ratios(best_partitions(model.designs(own), model.layout), model, "white")
                for breaks in range(1, ratios.shape[1] + 1):
                    keys = f"{named},breaking={breaking},trim={trim},n_breaks={breaks}"
                    outputs[f"break_supf[{keys}]"] = ratios[:, breaks - 1]
                    if breaks > 1:
                        outputs[f"udmax[{keys}]"] = ratios[:, :breaks].max(axis=1)
            with_three = cointegration.model_for(design.n, count)
            if with_three and count and behaviour != "stationary" and "regression" in self.breakings:
                walking = np.concatenate([own[:, :, :1].cumsum(axis=1), own[:, :, 1:]], axis=2)
                outputs[f"break_adf[{named}]"] = cointegration.lowest_ratios(walking, with_three, 0)
        return {name: values.astype(np.float32) for name, values in outputs.items()}


def _with_regressors(noise: Floats, behaviour: Behaviour, count: int) -> Floats:
    """In the limit, a drift turns one of the walks into a trend."""
    samples = noise[:, :, : 1 + count].copy()
    if behaviour != "stationary":
        samples[:, :, 1:] = samples[:, :, 1:].cumsum(axis=1)
    if behaviour == "drifting" and count:
        samples[:, :, 1] = np.arange(1, noise.shape[1] + 1)
    return samples
