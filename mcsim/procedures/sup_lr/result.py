"""The sup-LR test of a cointegrated VAR against one break at an unknown date."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mcsim.core.declaration import documented
from mcsim.core.errors import RunError
from mcsim.core.progress import progress
from mcsim.core.pvalues import bootstrap_critical_values, bootstrap_pvalue
from mcsim.core.random import Seed
from mcsim.data.frames import Data, period_name, span_of
from mcsim.procedures.common.options import TRIM
from mcsim.procedures.common.premises import issue
from mcsim.procedures.common.result import HypothesisTest, sheet_of_tests, verdict
from mcsim.procedures.common.system_bootstrap import SystemBootstrap
from mcsim.procedures.common.system_data import SystemData
from mcsim.procedures.common.system_fit import check_status
from mcsim.procedures.sup_lr.compute import bootstrap_maxima, caveats, search_of
from mcsim.procedures.sup_lr.options import SupLrOptions
from mcsim.report.summary import Summary
from mcsim.systems.choices import Criterion, Deterministic, Resampling
from mcsim.systems.likelihood_ratio import break_path

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mcsim.report.figures import File


@dataclass(frozen=True, eq=False, repr=False)
class SupLrTest(HypothesisTest):
    """The test of a cointegrated VAR for one break at an unknown date, which `sup_lr_test` returns.

    The null hypothesis is that the parameters are constant. The result has the attributes of a
    `HypothesisTest`, and those below. Its `statistic` is the largest value of `path`, and its `pvalue` and
    `critical_values` come from a bootstrap.

    Attributes:

    - `path`: A Series of the likelihood-ratio statistic for a break at each date, indexed by the first period
      of the new regime. It is nan where the fit with a break failed.
    - `break_date`: The period at which `path` is highest, and so the likeliest start of a new regime.
    - `draws`: The number of bootstrap samples.
    - `seed`: The seed that repeats the bootstrap when given as `rng`. It is None if `rng` was a Generator.
    - `warnings`: A list with the text of each warning that the call gave.
    """

    path: pd.Series
    break_date: Any
    draws: int
    seed: int | None
    warnings: list[str]
    _facts: dict[str, str]
    _notes: list[str]

    def plot(self, file: "File" = None) -> "Figure":
        """The path against the date, with the bootstrap's critical values for its maximum."""
        from mcsim.report.path_plot import path_plot

        lines = {
            f"{level:.0%} critical value": x for level, x in self.critical_values.items() if np.isfinite(x)
        }
        title = f"Break in {self._facts['Varying']}"
        return path_plot(self.path.dropna(), lines, title, "LR", period_name(self.break_date), file)

    def _summary(self) -> Summary:
        conclusion = f"At the 5% level the test {verdict(self.pvalue)} the hypothesis of {self.null}. " + (
            f"The likeliest start of the new regime is {period_name(self.break_date)}, though gradual "
            "change or several breaks would be rejected too."
            if self.pvalue <= 0.05
            else "That does not show them to be constant: a small or late break can go unseen."
        )
        return Summary(
            "Test for a break at an unknown date",
            self._facts,
            [sheet_of_tests([self])],
            conclusion,
            self._notes,
        )


@documented(SupLrOptions)
def sup_lr_test(
    data: Data,
    *,
    rank: int,
    lags: int | Criterion = 2,
    deterministic: Deterministic = "constant",
    seasonal: int | None = None,
    exog: Data | None = None,
    restrictions: Any = (),
    varying: Any = ("beta", "deterministic"),
    max_lags: int | None = None,
    trim: float = TRIM,
    draws: int = 499,
    errors: Resampling = "iid",
    rng: Seed = None,
) -> SupLrTest:
    """Test a cointegrated VAR for one break at an unknown date.

    The statistic is the largest of the likelihood-ratio statistics for a break at each candidate date. Its
    p-value is bootstrapped from the fit without a break. Any restrictions must be linear, and they hold in
    both regimes.

    Args:
        data: One column for each variable.
        {options}

    Returns:
        A `SupLrTest`, with the p-value, the path of the ratio and the likeliest date of a break.

    References:
        Andrews (1993); P. R. Hansen (2001).

    Examples:
        >>> data = mcsim.read_data("danish", columns=["IBO", "IDE"])
        >>> test = mcsim.sup_lr_test(data, rank=1, draws=19, rng=1)
        >>> round(test.statistic, 1), str(test.break_date)
        (12.0, '1979Q3')
    """
    options = SupLrOptions.checked(locals())
    system, resampling = SystemData.ordinary(data, options), SystemBootstrap.of(options)
    search = search_of(system.regressors, options)
    for model in (search.first, search.last):
        system.check_model(model)
    fit = check_status(search.restricted.fit(system.sample))
    path = pd.Series(break_path(fit, search.first, search.dates), system.index[search.dates], name="LR")
    if path.isna().all():
        raise RunError("The fit with a break failed at every date. Let less vary, or raise trim.")
    if failed := int(path.isna().sum()):
        resampling.caveats.append(
            f"The fit with a break failed at {failed} of {len(path)} dates, which are left out."
        )
    with progress("Bootstrapping the sup-LR test", resampling.draws) as advance:
        maxima = bootstrap_maxima(fit, search, resampling, advance)
    facts = {
        "Rank": str(rank),
        "Varying": search.first.layout.varying_text,
        "Dates tried": span_of(path.index),
    }
    return SupLrTest(
        name="sup-LR",
        null="constant parameters",
        statistic=float(path.max()),
        pvalue=float(bootstrap_pvalue(path.max(), maxima)),
        critical_values=bootstrap_critical_values(maxima),
        path=path,
        break_date=path.idxmax(),
        draws=resampling.draws,
        seed=resampling.seed,
        warnings=issue(caveats(system.sample, search, path.to_numpy(), options), resampling.caveats),
        _facts=system.facts() | facts | resampling.facts(),
        _notes=[f"{system.assumption} The rank is taken as known, and the same before and after a break."],
    )
