"""The seasonally cointegrated VAR for quarterly data, with restrictions and structural breaks."""

from dataclasses import dataclass
from typing import Any, Literal

from mcsim.core.declaration import documented
from mcsim.core.errors import InputError
from mcsim.data.frames import Data
from mcsim.procedures.common.options import STARTS
from mcsim.procedures.common.system_data import SystemData
from mcsim.procedures.common.system_fields import fit_fields
from mcsim.procedures.common.system_fit import SystemFit, check_status
from mcsim.procedures.seasonal.options import Estimator, SeasonalOptions
from mcsim.systems.choices import FREQUENCIES, Criterion, Deterministic, Dummies
from mcsim.systems.specification import at_frequency, fixed_at


@dataclass(frozen=True, eq=False, repr=False)
class SeasonalVecmFit(SystemFit):
    """As `VecmFit`, but `rank`, `alpha`, `beta` and their errors map "zero", "semiannual" and "annual" to each.
    The annual ones are complex, and each part of a standard error belongs to that part of the estimate."""

    _title = "Seasonal vector error-correction model"


@documented(SeasonalOptions)
def fit_seasonal_vecm(
    data: Data,
    *,
    ranks: Any,
    lags: int | Criterion = 4,
    deterministic: Deterministic = "constant",
    seasonal: Dummies | Literal[4] | None = None,
    restrictions: Any = (),
    breaks: Any = (),
    varying: Any = None,
    method: Estimator = "joint",
    max_lags: int | None = None,
    starts: int = STARTS,
) -> SeasonalVecmFit:
    """Fit error correction at the three frequencies of quarterly data.

    `lags` is at least 4, and lags - 4 seasonal differences enter. `ranks` may be a mapping by frequency.
    Restrictions are linear, and name the frequency and the part: "annual.beta1[x].imag = 0". In `varying`,
    "annual.beta" and the like change one frequency only.

    Args:
        data: One column for each variable.
        {options}

    Returns:
        A `SeasonalVecmFit`, with the estimates by frequency.

    References:
        Song and Cho (2007), equation 2.2.

    Examples:
        >>> fit = mcsim.fit_seasonal_vecm(mcsim.read_data("danish", columns=["LRM", "LRY"]), ranks=[1, 1, 1])
        >>> fit.beta["zero"][1].round(2).tolist()
        [1.0, -2.37]
    """
    options = SeasonalOptions.checked(locals())
    return fit_seasonal_system(SystemData.quarterly(data, options), options)


def fit_seasonal_system(system: SystemData, options: SeasonalOptions) -> SeasonalVecmFit:
    model = system.model(options.ranks, options)
    if model.restrictions.functions:
        raise InputError(
            "The seasonal model takes only linear restrictions. Write equations.", "restrictions"
        )
    if options.method == "joint":
        return SeasonalVecmFit(**fit_fields(system, check_status(model.fit(system.sample))))
    parts = {name: check_status(at_frequency(model, name).fit(system.sample)) for name in FREQUENCIES}
    whole = check_status(fixed_at(model, list(parts.values())).fit(system.sample))
    return SeasonalVecmFit(**fit_fields(system, whole, parts, model.fit(system.sample)))
