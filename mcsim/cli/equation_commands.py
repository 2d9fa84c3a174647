"""The commands for one equation: its stability, its slope, and a regressor's largest root."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

import mcsim
from mcsim.cli.data_options import Data, OutputWithPlot, Seed, Trim, data_command, label_of, value_of
from mcsim.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

# Lists even where one column is wanted: a second is then refused, and does not silently replace the first.
Outcome = Annotated[list[str], Option(metavar="COLUMN", help="The dependent variable.")]
Regressors = Annotated[list[str], Option(metavar="COLUMN", help="A regressor. Repeatable.")]
Shifts = Annotated[
    int | None, Option(help="Of the quasi-differences. By default, the fourth root of the sample size.")
]
RootTest = Annotated[str, Option(help="The statistic behind the interval for the root: adf or dfgls.")]
RootTrend = Annotated[str, Option(help="For the root: c for a constant, or ct if the series drifts.")]
RootLags = Annotated[
    str | None, Option(metavar="N", help="For the root: lagged differences, or aic or bic (the default).")
]
Coverage = Annotated[float, Option(help="The interval's coverage.")]


@data_command
def stability(
    data: Data,
    output: OutputWithPlot,
    y: Annotated[list[str], Option(metavar="COLUMN", help="The dependent variable. Repeat it for a system.")],
    x: Regressors,
    trend: Annotated[
        str, Option(help="In the regression: c (constant), ct (and trend) or ctt (and its square).")
    ] = "c",
    regressor_trend: Annotated[
        str | None, Option(help="In the regressors: c, ct if they drift, or ctt. By default, as --trend.")
    ] = None,
    kernel: Annotated[str, Option(help="Of the long-run covariance: qs, bartlett or parzen.")] = "qs",
    bandwidth: Annotated[
        float | None, Option(help="The kernel's bandwidth. By default, Andrews's rule.")
    ] = None,
    prewhiten: Annotated[bool, Option(help="Prewhiten with a VAR(1).")] = True,
    trim: Trim = 0.15,
    known_date: Annotated[
        str | None, Option(metavar="DATE", help="Also test for a new regime from this date.")
    ] = None,
    source: Annotated[
        str, Option(help="Of the p-values: surface, or Hansen's cubics, printed or refitted.")
    ] = "surface",
) -> None:
    """Test a cointegrating regression for stability (Hansen).

    Prints the fully modified estimates, SupF, MeanF and Lc, and the likeliest date of a break.
    """
    outcomes, regressors = _sides(data, y, x)
    result = mcsim.stability_test(
        outcomes,
        regressors,
        trend=trend,
        regressor_trend=regressor_trend,
        kernel=kernel,
        bandwidth=bandwidth,
        prewhiten=prewhiten,
        trim=trim,
        known_date=None if known_date is None else label_of(regressors.index, known_date, "known-date"),
        source=source,
    )
    output.show(result)
    output.draw(result)


@data_command
def bootstrap(
    data: Data,
    output: OutputWithPlot,
    y: Outcome,
    x: Regressors,
    correction: Annotated[str, Option(help="For endogeneity: none, known, ols, adf or dfgls.")] = "adf",
    leads: Shifts = None,
    lags: Shifts = None,
    breaking: Annotated[
        str, Option(help="What may break: slope, regression (intercept too) or all.")
    ] = "regression",
    errors: Annotated[
        str, Option(help="iid, wild (heteroskedastic) or sieve (autocorrelated too).")
    ] = "sieve",
    draws: Annotated[int, Option(help="The number of bootstrap draws.")] = 9999,
    trim: Trim = 0.15,
    seed: Seed = None,
    functional: Annotated[str, Option(help="Of the F path: sup, average or exponential.")] = "sup",
    variance: Annotated[str, Option(help="ols, or berk to studentise F by a long-run variance.")] = "ols",
    rule: Annotated[
        str, Option(help="With berk: bonferroni charges for the root, and paper does not.")
    ] = "bonferroni",
    rho: Annotated[float | None, Option(help="The root, for the known correction with berk.")] = None,
    root_level: Coverage = 0.95,
    root_trend: RootTrend = "c",
    root_lags: RootLags = None,
) -> None:
    """Bootstrap a break test that assumes no exact unit root."""
    result = mcsim.bootstrap_test(
        *_sides(data, y, x),
        correction=correction,
        leads=leads,
        lags=lags,
        breaking=breaking,
        errors=errors,
        draws=draws,
        trim=trim,
        rng=seed,
        functional=functional,
        variance=variance,
        rule=rule,
        rho=rho,
        root_level=root_level,
        root_trend=root_trend,
        root_lags=value_of(root_lags),
    )
    output.show(result)
    output.draw(result)


@data_command
def root(
    data: Data,
    output: OutputWithPlot,
    x: Annotated[
        list[str] | None,
        Option("--x", "--column", "--y", metavar="COLUMN", help="The series, if the file has several."),
    ] = None,
    test: RootTest = "adf",
    trend: RootTrend = "c",
    lags: RootLags = None,
    level: Coverage = 0.95,
) -> None:
    """Give an interval for a series' largest root (Stock)."""
    frame = data.read(x)
    if frame.shape[1] > 1:
        raise InputError(f"There are {frame.shape[1]} series. Choose one, as in --x {frame.columns[0]!r}.")
    result = mcsim.root_interval(frame, test=test, trend=trend, lags=value_of(lags), level=level)
    output.show(result)
    output.draw(result)


@data_command
def slope(
    data: Data,
    output: OutputWithPlot,
    y: Outcome,
    x: Annotated[list[str], Option(metavar="COLUMN", help="The regressor.")],
    test: RootTest = "adf",
    leads: Shifts = None,
    lags: Shifts = None,
    level: Coverage = 0.90,
    variance: Annotated[
        str, Option(help="long_run allows autocorrelated errors, and ols does not.")
    ] = "long_run",
    root_level: Annotated[
        float | None, Option(help="The coverage for the root. By default it takes half of the risk.")
    ] = None,
    root_trend: RootTrend = "c",
    root_lags: RootLags = None,
) -> None:
    """Give an interval for a slope, assuming no exact unit root."""
    result = mcsim.slope_interval(
        *_sides(data, y, x),
        test=test,
        leads=leads,
        lags=lags,
        level=level,
        variance=variance,
        root_level=root_level,
        root_trend=root_trend,
        root_lags=value_of(root_lags),
    )
    output.show(result)
    output.draw(result)


def _sides(data: Data, y: list[str], x: list[str]) -> tuple["pd.Series | pd.DataFrame", "pd.DataFrame"]:
    frame = data.read([*y, *x])
    return frame.iloc[:, : len(y)].squeeze(axis=1), frame.iloc[:, len(y) :]


COMMANDS = [stability, bootstrap, root, slope]
