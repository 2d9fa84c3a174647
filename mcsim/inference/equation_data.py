"""The data of a regression of y on x, checked."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.options import integer
from mcsim.inference.inputs import aligned
from mcsim.regression.leads_lags import LeadsLags

MAX_REGRESSORS = 40
TREND_NAMES = {
    "c": "a constant",
    "ct": "a constant and a linear trend",
    "ctt": "a constant and a quadratic trend",
}


@dataclass(frozen=True)
class EquationData:
    y: pd.DataFrame
    x: pd.DataFrame

    @property
    def index(self) -> pd.Index:
        return self.y.index

    @property
    def relation(self) -> str:
        return f"{', '.join(self.y.columns)} on {', '.join(self.x.columns)}"

    def block(self) -> Floats:
        """As a block of one sample, which is what the estimators take."""
        return np.ascontiguousarray(np.hstack([self.y, self.x])[np.newaxis])

    def leads_lags(self, leads: int | None, lags: int | None, is_corrected: bool = True) -> LeadsLags:
        if self.y.shape[1] != 1:
            raise InputError(
                f"y must be one series, and has {self.y.shape[1]} columns. Pass them one at a time."
            )
        counts = [
            None if count is None else integer(key, count)
            for key, count in (("leads", leads), ("lags", lags))
        ]
        return LeadsLags.chosen(len(self.y), self.x.shape[1], counts[0], counts[1], is_corrected)


def equation_data(y: Any, x: Any) -> EquationData:
    data = EquationData(*aligned(y=y, x=x))
    for name, frame in (("y", data.y), ("x", data.x)):
        if frame.shape[1] > MAX_REGRESSORS:
            raise InputError(
                f"{name} has {frame.shape[1]:,} columns and the limit is {MAX_REGRESSORS}. "
                "Each row must be a period: transpose the data, or use fewer columns."
            )
    return data
