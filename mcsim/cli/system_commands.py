"""The commands for systems of equations: the rank, and fits with restrictions and breaks."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Annotated, Any

from typer import Option

import mcsim
from mcsim.cli.data_options import Data, OutputWithPlot, Trim, column_of, data_command
from mcsim.cli.system_options import (
    Breaks,
    Exog,
    Lags,
    Level,
    Resampling,
    Restrictions,
    Seasons,
    Starts,
    System,
    Varying,
    breaks_of,
    ranks_of,
    restrictions_of,
    varying_of,
)
from mcsim.core.errors import InputError, RunError, warn

Draws = Annotated[int, Option(help="Also bootstrap the tests, with this many draws.")]


@data_command
def rank(
    data: Data,
    system: System,
    resampling: Resampling,
    output: OutputWithPlot,
    lags: Lags = "2",
    seasonal: Seasons = None,
    exog: Exog = None,
    level: Level = 0.05,
    draws: Draws = 0,
) -> None:
    """Test the cointegrating rank (Johansen).

    The plot shows the relations at the rank chosen.
    """
    model = system.arguments(data, lags, exog) | {"seasonal": seasonal}
    result = mcsim.rank_test(**model, level=level, **resampling.arguments(draws))
    output.show(result)
    if output.plot:
        if result.rank == 0:
            warn("No relation was found, so the plot shows the combination that is nearest to being one.")
        output.draw(mcsim.fit_vecm(**model, rank=max(result.rank, 1)))


@data_command
def vecm(
    data: Data,
    system: System,
    resampling: Resampling,
    output: OutputWithPlot,
    rank: Annotated[str, Option(metavar="N", help="The number of relations, or one for each regime: 2,1,2.")],
    lags: Lags = "2",
    seasonal: Seasons = None,
    exog: Exog = None,
    restrictions: Restrictions = None,
    breaks: Breaks = None,
    varying: Varying = None,
    cause: Annotated[
        list[str] | None, Option(metavar="COLUMN", help="Test Granger causality from this.")
    ] = None,
    effect: Annotated[
        list[str] | None, Option(metavar="COLUMN", help="Test Granger causality to this.")
    ] = None,
    starts: Starts = 50,
    draws: Draws = 0,
) -> None:
    """Fit a cointegrated VAR, and test restrictions and breaks.

    Restrictions are tested against the same model without them, and breaks against constant parameters.
    """
    if bool(cause) != bool(effect):
        raise InputError("A test of causality needs both --cause and --effect. Give the other too.")
    model = system.arguments(data, lags, exog) | {
        "seasonal": seasonal,
        "rank": ranks_of(rank),
        "starts": starts,
    }
    causes = [column_of(model["data"], name, "cause") for name in cause or ()]
    effects = [column_of(model["data"], name, "effect") for name in effect or ()]
    fit, tests = _fit_and_test(
        mcsim.fit_vecm, model, restrictions, breaks, varying, resampling.arguments(draws)
    )
    if causes:
        tests["causality_test"] = fit.causality_test(causes, effects)
    output.show(fit, **tests)
    output.draw(fit)


@data_command
def seasonal(
    data: Data,
    system: System,
    resampling: Resampling,
    output: OutputWithPlot,
    ranks: Annotated[
        str | None,
        Option(metavar="N,N,N", help="Fit these ranks at the zero, semiannual and annual frequencies."),
    ] = None,
    lags: Lags = "4",
    seasonal: Annotated[str | None, Option(help="Seasonal dummies: restricted or unrestricted.")] = None,
    level: Level = 0.05,
    restrictions: Restrictions = None,
    breaks: Breaks = None,
    varying: Varying = None,
    method: Annotated[str, Option(help="joint, or separate for one frequency at a time.")] = "joint",
    starts: Starts = 50,
    draws: Draws = 0,
) -> None:
    """Test or fit seasonal cointegration in quarterly data.

    Without --ranks, test the rank at each frequency. With it, fit the model and test its restrictions and
    breaks, as vecm does.
    """
    if ranks is None and (restrictions or breaks or varying or draws):
        raise InputError(
            "Restrictions, breaks and draws belong to a fit. Give its ranks, as in --ranks 1,1,1."
        )
    model = system.arguments(data, lags) | {"seasonal": 4 if seasonal == "4" else seasonal}
    fit_model = functools.partial(mcsim.fit_seasonal_vecm, method=method, starts=starts)
    if ranks is None:
        result = mcsim.seasonal_rank_test(**model, level=level)
        output.show(result)
        if output.plot:
            output.draw(fit_model(**model, ranks=result.ranks))
        return
    model["ranks"] = ranks_of(ranks)
    fit, tests = _fit_and_test(fit_model, model, restrictions, breaks, varying, resampling.arguments(draws))
    output.show(fit, **tests)
    output.draw(fit)


@data_command
def suplr(
    data: Data,
    system: System,
    resampling: Resampling,
    output: OutputWithPlot,
    rank: Annotated[int, Option(help="The number of relations.")],
    lags: Lags = "2",
    seasonal: Seasons = None,
    exog: Exog = None,
    restrictions: Restrictions = None,
    varying: Varying = None,
    trim: Trim = 0.15,
    draws: Annotated[int, Option(help="The number of bootstrap draws.")] = 499,
) -> None:
    """Test a cointegrated VAR for a break at an unknown date.

    By default beta and the deterministic terms may change.
    """
    model = system.arguments(data, lags, exog) | {"seasonal": seasonal, "rank": rank}
    model["restrictions"] = restrictions_of(restrictions, model["data"])
    if varying:
        model["varying"] = varying_of(varying)
    result = mcsim.sup_lr_test(**model, trim=trim, **resampling.arguments(draws))
    output.show(result)
    output.draw(result)


def _fit_and_test(
    fit_model: Callable[..., Any],
    model: dict[str, Any],
    restrictions: list[str] | None,
    breaks: list[str] | None,
    varying: list[str] | None,
    resampling: dict[str, Any],
) -> tuple[Any, dict[str, Any]]:
    """The fit, and the likelihood-ratio tests of its restrictions and of its breaks."""
    equations, dates = restrictions_of(restrictions, model["data"]), breaks_of(breaks, model["data"].index)
    if resampling["draws"] and not (equations or dates):
        warn("With no restriction and no break there is nothing to test, so nothing was bootstrapped.")

    @functools.cache
    def fit(is_restricted: bool, has_breaks: bool) -> Any:
        regimes = {"breaks": dates, "varying": varying_of(varying)} if has_breaks else {}
        return fit_model(**model, **regimes, restrictions=equations if is_restricted else ())

    asked, pairs = fit(True, True), {}
    if equations:
        pairs["restrictions"] = "valid restrictions", (True, True), (False, True)
    if dates:
        # A restriction on one regime has no meaning without the breaks, so both sides then go without any.
        is_shared = not any("@" in str(equation) for equation in equations)
        null = "no break" + (
            ", given the restrictions" if is_shared else ", without the restrictions"
        ) * bool(equations)
        pairs["breaks"] = null, (is_shared, False), (is_shared, True)
    tests = {}
    for name, (null, restricted, general) in pairs.items():
        try:
            if name == "breaks" and any(regime.rank != asked.regimes[0].rank for regime in asked.regimes):
                raise InputError("A change of rank has no chi-square test.")
            test = mcsim.lr_test(fit(*restricted), fit(*general), **resampling)
        except (InputError, RunError) as error:
            if getattr(error, "key", None) in resampling:
                raise
            warn(f"The {name} were not tested. {error}")
        else:
            tests[f"{name}_test"] = dataclasses.replace(
                test, name=f"likelihood-ratio test of the {name}", null=null
            )
    return asked, tests


COMMANDS = [rank, vecm, seasonal, suplr]
