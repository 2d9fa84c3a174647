"""The words that choose among the estimators here. They stand apart so that `--help` need not import those."""

from typing import Literal

Kernel = Literal["qs", "bartlett", "parzen"]
Trend = Literal["c", "ct", "ctt"]
RootTest = Literal["adf", "dfgls"]
RootTrend = Literal["c", "ct"]
RootLags = int | Literal["aic", "bic"]
LagRule = int | Literal["aic", "bic", "maic"]
Polynomial = Literal["n", "c", "ct", "ctt"]

TERMS = {"n": 0, "c": 1, "ct": 2, "ctt": 3}
