"""What the fits of ordinary and of seasonal systems share: labelled matrices by regime, and their summary."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, get_args

import numpy as np
import pandas as pd

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError, warn
from mcsim.core.options import choice, integer
from mcsim.core.random import Seed, resolve_rng
from mcsim.core.status import OK, SINGULAR
from mcsim.data.frames import period_name
from mcsim.dgp.fitted import Fitted, Innovations
from mcsim.procedures.common.deferred import Deferring
from mcsim.procedures.common.fit_generator import generator_of
from mcsim.procedures.common.residual_checks import ResidualTest, check_residuals, sheet_of_residual_tests
from mcsim.procedures.common.result import Result
from mcsim.procedures.common.system_data import SystemData
from mcsim.report.sheet import Sheet
from mcsim.report.summary import Summary, number
from mcsim.systems.model import Fit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mcsim.report.figures import File

_MOST_SIMULATED = 10**9


@dataclass(frozen=True, eq=False, repr=False)
class _Parameters(Deferring):
    """`alpha` and `beta` have a row for each variable and `rank` columns, numbered from 1; `beta` also has
    rows for restricted terms. `short_run` has the other coefficients, and `omega` is the errors' covariance.
    `alpha_se`, `beta_se` and `short_run_se` are nan for what is not identified, and 0 for what is fixed."""

    rank: Any
    alpha: Any
    beta: Any
    alpha_se: Any
    beta_se: Any
    short_run: pd.DataFrame
    short_run_se: pd.DataFrame
    omega: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Regime(_Parameters):
    """The estimates of a cointegrated VAR in one regime, which is a stretch of the sample with no break in it.

    A `VecmFit` and a `SeasonalVecmFit` list these in their attribute `regimes`. The estimates have the same
    form as the fit's own, so in a seasonal fit the rank, alpha and beta are dicts by frequency.

    Attributes:

    - `start`, `end`: The first and the last period of the regime. The first regime starts after the
      observations that are lost to the lags.
    - `nobs`: The number of periods in the regime.
    - `rank`: The number of cointegrating relations.
    - `beta`: The cointegrating vectors.
    - `alpha`: The adjustment coefficients.
    - `short_run`: The other coefficients of each equation.
    - `alpha_se`, `beta_se`, `short_run_se`: The standard errors of those three matrices.
    - `omega`: The covariance matrix of the errors.
    """

    start: Any
    end: Any
    nobs: int


@dataclass(frozen=True, eq=False, repr=False)
class SystemFit(_Parameters, Result):
    """The rank and the matrices are those of the first regime; `regimes` has them all. `loglik` is reached
    with `n_parameters` free ones and `lags` in levels, on `nobs` rows. `identified` and `converged` say
    whether the estimates can be read. `residual_tests` and `lag_criteria` are computed when first used."""

    _title: ClassVar[str]
    _json_properties: ClassVar = ("residual_tests", "lag_criteria")

    regimes: tuple[Regime, ...]
    loglik: float
    n_parameters: int
    identified: bool
    converged: bool
    lags: int
    nobs: int
    _data: SystemData
    _fit: Fit
    # The fit of each frequency on its own, where that is how the model was estimated.
    _parts: dict[str, Fit]

    @property
    def residuals(self) -> pd.DataFrame:
        regressors = self._data.regressors
        return pd.DataFrame(
            self._fit.residuals * regressors.units[: regressors.p], self._data.index, self.omega.index
        )

    @cached_property
    def residual_tests(self) -> dict[str, ResidualTest]:
        """The tests "autocorrelation", "normality" and "arch", but for any that the sample is too short for."""
        return check_residuals(self._fit)

    @cached_property
    def lag_criteria(self) -> pd.DataFrame | None:
        """By order, for the VAR of full rank without breaks. None if the sample allows no such table."""
        if self._data.lag_criteria is not None:
            return self._data.lag_criteria
        try:
            return self._data.orders.criteria()
        except InputError:
            return None

    @property
    def relations(self) -> pd.DataFrame:
        """The disequilibria that enter each period's equations; nan in a regime that lacks the relation."""
        model = self._fit.model
        columns: dict[str, Floats] = {}
        values = self._fit.values * model.regressors.units[model.regressors.sources]
        for block in sorted(model.layout.blocks, key=lambda b: list(model.layout.ranks).index(b.frequency)):
            beta = _by_frequency(self.regimes[block.regime].beta)[block.frequency]
            rows = slice(*model.spans[block.regime])
            levels = values[rows, block.columns]
            if block.parts == 2:
                levels = levels[:, : len(beta)] + 1j * levels[:, len(beta) :]
            for k, series in enumerate((levels @ beta.to_numpy().conj()).real.T, 1):
                name = f"relation {k}" if len(model.layout.ranks) == 1 else f"{block.frequency} {k}"
                columns.setdefault(name, np.full(self.nobs, np.nan))[rows] = series
        return pd.DataFrame(columns, self._data.index)

    def plot(self, file: "File" = None) -> "Figure":
        """The cointegrating relations against the date, with the regimes marked."""
        from mcsim.report.relations_plot import relations_plot

        if (relations := self.relations).empty:
            raise InputError("A fit of rank 0 has no relation to plot.")
        breaks = {row: period_name(self._data.index[row]) for row in self._fit.model.breaks}
        return relations_plot(relations, breaks, file)

    def simulate(
        self, size: int | None = None, *, innovations: Innovations = "normal", rng: Seed = None
    ) -> Any:
        """Samples like the data: the fitted model, run forward from the data's own first rows.

        Args:
            size: How many samples. By default one, as a frame with the data's dates and names.
            innovations: "normal", "resampled" from the residuals, or "wild": each residual times a normal.
            rng: A seed or a NumPy Generator.

        Returns:
            A frame, or with a `size` an array of shape (size, rows, variables).
        """
        count = 1 if size is None else integer("size", size, 1, _MOST_SIMULATED // self._data.frame.size)
        keys = {key: value for key, value in self._as_generator().items() if key != "kind"}
        generator = Fitted(**keys, innovations=choice("innovations", innovations, get_args(Innovations)))
        samples = generator.draw(resolve_rng(rng)[0], count)
        if size is None:
            return pd.DataFrame(samples[0], self._data.frame.index, self._data.frame.columns)
        return samples

    def _as_generator(self) -> dict[str, Any]:
        return generator_of({"fitted": self})

    def to_frame(self) -> pd.DataFrame:
        """One row for each element of alpha and beta."""
        keys = ["regime", "frequency", "matrix", "relation", "part", "variable"]
        frame = pd.DataFrame(self._elements(), columns=[*keys, "estimate", "std_error"])
        return frame if isinstance(self.alpha, Mapping) else frame.drop(columns=["frequency", "part"])

    def _elements(self) -> Iterator[tuple[Any, ...]]:
        for j, regime in enumerate(self.regimes, 1):
            for matrix in ("beta", "alpha"):
                errors = _by_frequency(getattr(regime, f"{matrix}_se"))
                for frequency, values in _by_frequency(getattr(regime, matrix)).items():
                    parts = ("real", "imag") if frequency == "annual" else ("real",)
                    for k, part in itertools.product(values.columns, parts):
                        columns = (
                            getattr(frame[k].to_numpy(), part) for frame in (values, errors[frequency])
                        )
                        for name, estimate, error in zip(values.index, *columns, strict=True):
                            yield j, frequency, matrix, k, part, name, estimate, error

    def _sheets(self) -> Iterator[Sheet]:
        """For each regime beta, then alpha, with a column for each relation and standard errors beneath."""
        tables: dict[tuple[int, str], dict[tuple[str, str], dict[str, tuple[str, str]]]] = {}
        for j, frequency, matrix, k, part, name, estimate, error in self._elements():
            heading = (frequency, f"{k} {part}" if frequency == "annual" else str(k))
            cells = number(estimate), f"({number(error)})" if error > 0 else ""
            tables.setdefault((j, matrix), {}).setdefault(heading, {})[name] = cells
        for (j, matrix), columns in tables.items():
            regime, body = self.regimes[j - 1], []
            for name in dict.fromkeys(name for column in columns.values() for name in column):
                estimates, errors = zip(
                    *(column.get(name, ("", "")) for column in columns.values()), strict=True
                )
                body += [[name, *estimates], *([["", *errors]] if any(errors) else [])]
            header = [["", *(frequency for frequency, _ in columns)], ["Relation", *(k for _, k in columns)]]
            title = "Cointegrating vectors (beta)" if matrix == "beta" else "Adjustment coefficients (alpha)"
            if len(self.regimes) > 1:
                title += f", {period_name(regime.start)} to {period_name(regime.end)}"
            yield Sheet(header if isinstance(self.alpha, Mapping) else header[1:], body, title=title)

    def _summary(self) -> Summary:
        model, facts = self._fit.model, self._data.facts()
        for frequency, ranks in model.layout.ranks.items():
            name = "Rank" if len(model.layout.ranks) == 1 else f"Rank, {frequency}"
            facts[name] = ", ".join(map(str, ranks if len(set(ranks)) > 1 else ranks[:1]))
        if model.breaks:
            facts["New regimes from"] = ", ".join(period_name(regime.start) for regime in self.regimes[1:])
            facts["Varying"] = model.layout.varying_text
        facts["Log-likelihood"] = f"{self.loglik:.4f}, with {self.n_parameters} free parameters"
        notes = [f"{self._data.assumption} Asymptotic standard errors are in parentheses."]
        if texts := (next(iter(self._parts.values()), self._fit)).model.restrictions.texts:
            notes.insert(0, f"Restrictions: {'; '.join(texts)}.")
        if self._parts:
            notes.append(
                "Each frequency was fitted with the others left free; the log-likelihood is the joint one "
                "at those estimates."
            )
        sheets = list(self._sheets())
        if self.residual_tests:
            is_standardised = bool(model.layout.groups.any())
            sheets.append(sheet_of_residual_tests(self.residual_tests, is_standardised))
        if self.lag_criteria is not None:
            sheets.append(_sheet_of_criteria(self.lag_criteria))
        return Summary(self._title, facts, sheets, self._conclusion(bool(texts)), notes)

    def _conclusion(self, is_restricted: bool) -> str:
        if not self.converged:
            return "The fit did not converge, so these are not maximum likelihood estimates."
        if not self._fit.model.layout.blocks:
            return "With rank 0 there is no long-run relation: this is an autoregression in differences."
        if not self.identified:
            return (
                "The restrictions do not identify all of alpha and beta: figures without a standard error "
                "may be one choice among many with the same likelihood. Likelihood-ratio tests remain "
                "valid. Normalise each vector, and restrict it further if need be, to interpret it."
            )
        if is_restricted:
            return "The restrictions identify alpha and beta. A likelihood-ratio test says if the data agree."
        conclusion = (
            "beta is normalised on the first variables, which identifies it but has no economic meaning."
        )
        if self._is_scale_inherited():
            conclusion += (
                " A later regime takes its scale from what it shares with an earlier one (alpha, or a "
                "restricted term), so its leading coefficients are estimates. To fix them in every regime, "
                f"which is a restriction, give one such as 'beta1[{self.omega.index[0]}] = 1'."
            )
        return conclusion

    def _is_scale_inherited(self) -> bool:
        """Whether some regime has a vector with no coefficient fixed at 1."""
        betas = (beta for regime in self.regimes for beta in _by_frequency(regime.beta).values())
        return not all(np.isclose(beta.to_numpy(), 1, rtol=1e-12, atol=0).any(axis=0).all() for beta in betas)


def _sheet_of_criteria(table: pd.DataFrame) -> Sheet:
    least = table.min()
    body = [
        [str(lags), *(f"* {number(x)}" if x == least[name] else number(x) for name, x in row.items())]
        for lags, row in table.iterrows()
    ]
    note = "A star marks each criterion's choice. All orders are fitted to one sample, with full rank and no break."
    return Sheet([["Lags", *map(str.upper, table.columns)]], body, title="Lag criteria", notes=[note])


def _by_frequency(matrices: Any) -> Mapping[str, pd.DataFrame]:
    return matrices if isinstance(matrices, Mapping) else {"zero": matrices}


def check_status(fit: Fit) -> Fit:
    if fit.estimates.status == SINGULAR:
        raise InputError(
            "The likelihood has no maximum: in some regime the regressors are collinear or fit a variable "
            "exactly. Drop that variable, move the break, or let less vary."
        )
    if fit.estimates.status != OK:
        warn(
            "The fit did not converge. The restrictions may be impossible to meet or far from the data, or "
            "beta may be normalised on a coefficient near zero. Try another normalisation, or more starts."
        )
    return fit
