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
    """The estimates of a seasonal error-correction model for quarterly data, which `fit_seasonal_vecm` returns.

    It has the same attributes as a `VecmFit`. But the model has cointegrating relations at three frequencies,
    so those below are dicts with the keys "zero", "semiannual" and "annual".

    Attributes:

    - `rank`: The number of cointegrating relations at each frequency.
    - `beta`, `alpha`: The cointegrating vectors and the adjustment coefficients at each frequency, as
      DataFrames. The annual ones hold complex numbers.
    - `beta_se`, `alpha_se`: Their standard errors. At the annual frequency, the real part is the standard
      error of the estimate's real part, and the imaginary part is that of its imaginary part.
    """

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
    """Estimate an error-correction model for quarterly data, with cointegration at the seasonal frequencies too.

    There are three frequencies: "zero" for the long run, "semiannual" and "annual". `ranks` gives the number
    of cointegrating relations at each, in that order or as a mapping by frequency. `lags` is the order of the
    VAR in levels. It must be at least 4, and the model has `lags - 4` lagged seasonal differences.

    Restrictions must be linear. They name the frequency and, at the annual one, the real or the imaginary
    part of a coefficient, as in "annual.beta1[x].imag = 0". In `varying`, a name such as "annual.beta" lets a
    parameter change at one frequency only.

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
