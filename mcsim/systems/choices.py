"""The words that choose among the models here. They stand apart so that `--help` need not import those."""

from typing import Literal, get_args

Criterion = Literal["aic", "bic", "hq"]
Deterministic = Literal["none", "restricted_constant", "constant", "restricted_trend", "trend"]
Dummies = Literal["none", "restricted", "unrestricted"]
Frequency = Literal["zero", "semiannual", "annual"]
Resampling = Literal["iid", "wild"]

CRITERIA, DETERMINISTIC = get_args(Criterion), get_args(Deterministic)
DUMMIES, FREQUENCIES = get_args(Dummies), get_args(Frequency)
MAX_STARTS, MAX_TRENDS = 1000, 40
