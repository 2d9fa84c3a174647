"""The words that choose among the estimators here. They stand apart so that `--help` need not import those."""

from typing import Literal

Kernel = Literal["qs", "bartlett", "parzen"]
Trend = Literal["c", "ct", "ctt"]
RootTest = Literal["adf", "dfgls"]
RootTrend = Literal["c", "ct"]
RootLags = int | Literal["aic", "bic"]
