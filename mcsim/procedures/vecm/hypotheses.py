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
from mcsim.procedures.vecm.saved_study import Model, SavedStudy, check_destination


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
    save_study: str | None = None,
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

    if save_study is not None:
        _check_savable(save_study, restrictions, options)
    study = SavedStudy(resampling, options.get("seasonal"))

    @functools.cache
    def fit(variant: _Variant) -> Any:
        regimes = {"breaks": breaks, "varying": varying} if variant.has_breaks else {}
        return fit_model(**options, **regimes, restrictions=restrictions if variant.is_restricted else ())

    def model(variant: _Variant) -> Model:
        keys = {"restrictions": list(restrictions)} if variant.is_restricted and restrictions else {}
        words = ["restricted" if keys else "unrestricted"] if restrictions else []
        if breaks:
            words.append("breaking" if variant.has_breaks else "constant")
            if varying is not None or not variant.has_breaks:
                keys["varying"] = varying if variant.has_breaks else []
        return Model("-".join(words) or "fitted", fit(variant), keys)

    asked, tests = fit(_Variant(is_restricted=True, has_breaks=True)), {}
    has_one_rank = all(regime.rank == asked.regimes[0].rank for regime in asked.regimes)
    for name, (null, restricted, general) in _hypotheses(restrictions, breaks).items():
        try:
            if name == "breaks" and not has_one_rank:
                raise InputError("A change of rank has no chi-square test.")
            test = lr_test(fit(restricted), fit(general), **testing)
        except (InputError, RunError) as error:
            warn(f"The {name} were not tested. {error}")
        else:
            tests[f"{name}_test"] = replace(test, name=f"likelihood-ratio test of the {name}", null=null)
            study.add_ratio_test(name, null, model(restricted), model(general))
    if save_study is not None:
        if not breaks:
            study.add_rank_tests(model(_Variant(is_restricted=False, has_breaks=False)))
        study.save(save_study)
    return asked, dict(tests)


def _check_savable(file: str, restrictions: Any, options: dict[str, Any]) -> None:
    check_destination(file)
    if not all(isinstance(equation, str) for equation in restrictions):
        raise InputError("An experiment takes restrictions as equations. Write them so.", "save_study")
    if str(options.get("method")).casefold() == "separate":
        raise InputError("The study simulates the joint estimator. Leave --method out.", "save_study")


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
