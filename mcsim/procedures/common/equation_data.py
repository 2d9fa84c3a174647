"""The data of a regression of y on x, checked."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.data.frames import Data, aligned, as_series, period_name

MAX_REGRESSORS = 40
TREND_NAMES = {
    "n": "no constant and no trend",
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

    @property
    def names(self) -> list[str]:
        return [*self.y.columns, *self.x.columns]

    def row_name(self, row: int) -> str:
        return period_name(self.index[row])

    def block(self) -> Floats:
        """As a block of one sample, which is what the estimators take."""
        return np.ascontiguousarray(np.hstack([self.y, self.x])[np.newaxis])


def equation_data(y: Data, x: Data, may_be_several: bool = False) -> EquationData:
    """`may_be_several` allows y more than one column, for as many equations."""
    outcomes, regressors = aligned(y=y, x=x)
    data = EquationData(outcomes if may_be_several else as_series(outcomes, "y"), regressors)
    for name, frame in (("y", data.y), ("x", data.x)):
        if frame.shape[1] > MAX_REGRESSORS:
            raise InputError(
                f"{name} has {frame.shape[1]:,} columns and the limit is {MAX_REGRESSORS}. "
                "Each row must be a period: transpose the data, or use fewer columns."
            )
    return data
