"""The options that several procedures share. A procedure takes one by inheriting from its class."""

from typing import Any, Literal

from mcsim.core.declaration import Options, option
from mcsim.core.options import MAX_DRAWS
from mcsim.regression.choices import Kernel, Polynomial, RootLags, RootTrend
from mcsim.systems.choices import MAX_STARTS, Criterion, Deterministic, Dummies, Resampling

TRIM, STARTS = 0.15, 50


class Trimmed(Options):
    trim: float = option(
        TRIM, "the share of the sample at each end where no break is sought", above=0, below=0.5
    )


class Seeded(Options):
    rng: Any = option(
        None,
        "a seed, or in Python a NumPy Generator. By default a seed is picked, and reported",
        key=False,
        flag={"kind": int, "name": "seed", "spellings": ("rng",)},
    )


class Sieved(Seeded):
    draws: int = option(
        0, "the number of draws for a p-value from the sieve bootstrap too", highest=MAX_DRAWS
    )


class AnyTrend(Options):
    trend: Polynomial = option(
        "c", "the deterministic terms: none, a constant, and a linear or a quadratic trend too"
    )


class LongRunKernel(Options):
    kernel: Kernel = option("qs", "the kernel of the long-run covariance. Lag j has weight w(j / bandwidth)")
    bandwidth: float | None = option(
        None,
        "the kernel's bandwidth. By default Andrews' (1991) plug-in, which depends on the series' units",
        above=0,
    )
    prewhiten: bool = option(
        True, "whether to filter the errors by a VAR(1) first (Andrews and Monahan 1992)"
    )


class LeadsAndLags(Options):
    """For the regression on quasi-differences, and the interval for the regressor's root that goes with it."""

    leads: int | None = option(
        None, "leads of the quasi-differences; by default the fourth root of n, rounded down"
    )
    lags: int | None = option(
        None, "lags of the quasi-differences; by default the fourth root of n, rounded down"
    )
    root_trend: RootTrend = option(
        "c", "the terms in the unit-root regression. A regressor that drifts needs ct"
    )
    root_lags: RootLags | None = option(
        None,
        "lagged differences in the unit-root regression, or a criterion; bic by default",
        key={"default": "bic"},
    )


class DeterministicCase(Options):
    deterministic: Deterministic = option(
        "constant", "the deterministic terms, in the order of Johansen's five cases"
    )


class System(DeterministicCase):
    max_lags: int | None = option(None, "the most lags that a criterion may choose", key=False)


class OrdinarySystem(System):
    lags: int | Criterion = option(
        2,
        "the order of the VAR in levels, or a criterion to choose it",
        lowest=1,
        key={"kind": int, "highest": 100, "help": "the order of the VAR in levels"},
    )
    seasonal: int | None = option(
        None,
        "the number of seasons, to add centred dummies",
        lowest=2,
        highest=366,
        key={"kind": int, "default": 1, "lowest": 1},
    )
    exog: Any = option(
        None, "further unrestricted regressors, dated like the data", key=False, reads="columns"
    )


class QuarterlySystem(System):
    lags: int | Criterion = option(
        4,
        "the order of the VAR in levels, or a criterion to choose it",
        lowest=4,
        key={"kind": int, "highest": 100, "help": "the order of the VAR in levels"},
    )
    seasonal: Dummies | Literal[4] | None = option(
        None,
        "seasonal dummies, which may be restricted to the relations of their frequency",
        key={"kind": Dummies, "default": "none"},
    )


class RankLevel(Options):
    level: float = option(0.05, "the level of the tests that choose the rank", above=0, below=1, key=False)


class Resampled(Seeded):
    """For the bootstrap of a system."""

    draws: int = option(0, "the number of bootstrap draws; with 0 there is no bootstrap", highest=MAX_DRAWS)
    errors: Resampling = option("iid", "how the bootstrap draws its errors. wild allows any volatility")


class Hypothesis(Options):
    restrictions: Any = option(
        (),
        "equations such as 'beta1[x] + beta1[y] = 0' or 'alpha[x]@2 = 0'",
        reads="equations",
        spellings=("restriction", "restrict"),
        key={"kind": list[str], "default": []},
    )
    varying: Any = option(
        None,
        "what changes at the breaks, from alpha, alpha_scale, beta, deterministic, gamma and omega; by default "
        "everything. A list of regimes ties them, as omega = 1,2,1 does the first and the third",
        reads="varying",
        key={"kind": list[str] | dict[str, bool | list[int]] | None},
    )


class Fitting(Options):
    breaks: Any = option(
        (),
        "the first period of each new regime",
        reads="dates",
        spellings=("break",),
        key={
            "kind": list[float],
            "default": [],
            "help": "the share of the fitted rows that precede each break",
        },
    )
    starts: int = option(
        STARTS,
        "how many starts to try where there is no closed form",
        lowest=1,
        highest=MAX_STARTS,
        key={"default": 4},
    )
