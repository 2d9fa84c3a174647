"""The seasonally cointegrated VAR for quarterly data, with restrictions and structural breaks."""

from dataclasses import dataclass
from typing import Any

from mcsim.core.errors import InputError
from mcsim.core.options import choice
from mcsim.inference.system_data import SystemData
from mcsim.inference.system_fit import DEFAULT_STARTS, SystemFit, checked, fit_fields
from mcsim.systems.regressors import FREQUENCIES
from mcsim.systems.specification import at_frequency, build_model, fixed_at


@dataclass(frozen=True, eq=False, repr=False)
class SeasonalVecmFit(SystemFit):
    """`alpha`, `beta` and their standard errors are mappings by frequency: "zero", "semiannual", "annual".
    The annual ones are complex, and each part of a standard error belongs to that part of the estimate."""

    _title = "Seasonal vector error-correction model"


def fit_seasonal_vecm(
    data: Any,
    *,
    ranks: Any,
    lags: int | str = 4,
    deterministic: str = "constant",
    seasonal: str | int | None = None,
    restrictions: Any = (),
    breaks: Any = (),
    varying: Any = None,
    method: str = "joint",
    max_lags: int | None = None,
    starts: int = DEFAULT_STARTS,
) -> SeasonalVecmFit:
    """Song and Cho's (2007) equation 2.2: error correction at the three frequencies of quarterly data.

    ranks: at the zero, semiannual (1/2) and annual (1/4) frequencies, in that order or by name. Each may be
        a list with a rank for each regime.
    lags: the order of the VAR in levels, at least 4; lags - 4 seasonal differences enter.
    seasonal: None, or dummies that are "restricted" to their frequency's relations or "unrestricted".
    restrictions: linear ones as in `fit_vecm`, with frequency and part: "annual.beta1[x].imag = 0".
    varying: as in `fit_vecm`; "annual.beta" and the like change one frequency only.
    method: "joint" for maximum likelihood, or "separate" for the paper's one frequency at a time.
    """
    method = choice("method", method, ("joint", "separate"))
    system = SystemData.quarterly(data, lags, max_lags, deterministic, seasonal)
    model = build_model(
        system.regressors, ranks, system.break_rows(breaks, varying), varying, restrictions, starts
    )
    system.check_model(model)
    if model.restrictions.functions:
        raise InputError(
            "The seasonal model takes only linear restrictions. Write equations.", "restrictions"
        )
    if method == "joint":
        return SeasonalVecmFit(**fit_fields(system, checked(model.fit(system.sample))))
    parts = {name: checked(at_frequency(model, name).fit(system.sample)) for name in FREQUENCIES}
    whole = checked(fixed_at(model, list(parts.values())).fit(system.sample))
    return SeasonalVecmFit(**fit_fields(system, whole, parts, model.fit(system.sample)))
