"""The cointegrated VAR with structural breaks: P. R. Hansen (2001), equation 2."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from mcsim.core.arrays import Floats, Ints
from mcsim.dgp.vecm_regimes import Dated, RegimeDgp, Relations, ShortRun, Vectors, read_array, read_relations


class _Parameters(ShortRun):
    alpha: Vectors | None = Field(None, description="adjustment coefficients, one list for each relation")
    beta: Vectors | None = Field(
        None, description="one list for each relation: the variables, then optionally a constant and a trend"
    )
    beta_shift: Vectors | None = Field(None, description="added to beta, times `shift`")
    trend: list[float] | None = Field(None, description="unrestricted trend of each equation")


class VecmBreak(_Parameters, Dated):
    """The parameters that change at a break."""


class Vecm(_Parameters, RegimeDgp):
    """Cointegrated VAR whose parameters and rank may change at any number of breaks."""

    difference: ClassVar[tuple[int, ...]] = (1, -1)

    breaks: list[VecmBreak] = Field([], description="for each break, `at` and the parameters that change")
    shift: float = Field(0.0, description="how far beta moves along beta_shift: one number for a power curve")

    def relations(self, regime: dict[str, Any], p: int, time: Ints) -> dict[str, Relations]:
        found = read_relations(regime, "alpha", "beta", p, {"const": np.ones(len(time)), "trend": time})
        direction = read_array(regime, "beta_shift", found.beta.T.shape).T
        return {"zero": replace(found, beta=found.beta + self.shift * direction)}

    def intercepts(self, regime: dict[str, Any], p: int, time: Ints) -> Floats:
        return super().intercepts(regime, p, time) + np.outer(time, read_array(regime, "trend", (p,)))
