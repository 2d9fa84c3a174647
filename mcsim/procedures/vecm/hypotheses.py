"""A fit together with the tests that its specification calls for: of its restrictions, and of its breaks."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from mcsim.core.errors import InputError, RunError, warn
from mcsim.core.random import resolve_rng
from mcsim.procedures.common.result import Result
from mcsim.procedures.vecm.likelihood_ratio import lr_test
from mcsim.procedures.vecm.options import LrOptions
from mcsim.procedures.vecm.result import fit_vecm


class _Variant(NamedTuple):
    is_restricted: bool
    has_breaks: bool


def fit_and_test_vecm(
    data: Any, *, cause: Any = (), effect: Any = (), **options: Any
) -> tuple[Result, dict[str, Result]]:
    if bool(cause) != bool(effect):
        raise InputError("A test of causality needs both --cause and --effect. Give the other too.")
    fit, tests = fit_and_test(functools.partial(fit_vecm, data), **options)
    if cause:
        tests["causality_test"] = fit.causality_test(cause, effect)
    return fit, tests


def fit_and_test(
    fit_model: Callable[..., Any],
    *,
    restrictions: Any = (),
    breaks: Any = (),
    varying: Any = None,
    **options: Any,
) -> tuple[Any, dict[str, Result]]:
    """`options` are those of `fit_model` and of `lr_test`."""
    testing = {name: options.pop(name) for name in LrOptions.declared() if name in options}
    # One seed serves all the bootstraps, so that one number repeats them.
    testing["rng"] = resolve_rng(testing.get("rng"))[1]
    resampling = LrOptions.checked(testing)
    resampling.check_draws()
    if resampling.draws and not (restrictions or breaks):
        warn("With no restriction and no break there is nothing to test, so nothing was bootstrapped.")

    @functools.cache
    def fit(variant: _Variant) -> Any:
        regimes = {"breaks": breaks, "varying": varying} if variant.has_breaks else {}
        return fit_model(**options, **regimes, restrictions=restrictions if variant.is_restricted else ())

    asked, tests = fit(_Variant(is_restricted=True, has_breaks=True)), {}
    for name, (null, restricted, general) in _hypotheses(restrictions, breaks).items():
        try:
            if name == "breaks" and any(regime.rank != asked.regimes[0].rank for regime in asked.regimes):
                raise InputError("A change of rank has no chi-square test.")
            test = lr_test(fit(restricted), fit(general), **testing)
        except (InputError, RunError) as error:
            warn(f"The {name} were not tested. {error}")
        else:
            tests[f"{name}_test"] = replace(test, name=f"likelihood-ratio test of the {name}", null=null)
    return asked, dict(tests)


def _hypotheses(restrictions: Any, breaks: Any) -> dict[str, tuple[str, _Variant, _Variant]]:
    """Each null hypothesis in words, with the restricted and the general model that test it."""
    found = {}
    if restrictions:
        found["restrictions"] = (
            "valid restrictions",
            _Variant(True, has_breaks=True),
            _Variant(False, has_breaks=True),
        )
    if breaks:
        # A restriction on one regime has no meaning without the breaks, so both sides then go without any.
        is_shared = not any("@" in str(equation) for equation in restrictions)
        null = "no break"
        if restrictions:
            null += ", given the restrictions" if is_shared else ", without the restrictions"
        found["breaks"] = null, _Variant(is_shared, has_breaks=False), _Variant(is_shared, has_breaks=True)
    return found
