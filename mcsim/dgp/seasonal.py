"""The quarterly seasonally cointegrated VAR with structural breaks: Song and Cho (2007), equation 2.2."""

from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from mcsim.core.arrays import Floats, Ints
from mcsim.dgp.vecm_regimes import Dated, RegimeDgp, Relations, ShortRun, Vectors, read_array, read_relations


class _Parameters(ShortRun):
    alpha_zero: Vectors | None = Field(
        None, description="adjustment at frequency 0, one list for each relation"
    )
    beta_zero: Vectors | None = Field(None, description="its relations; further entries: a constant, a trend")
    alpha_semiannual: Vectors | None = Field(None, description="adjustment at frequency 1/2")
    beta_semiannual: Vectors | None = Field(None, description="its relations; a further entry: cos(pi t)")
    alpha_real: Vectors | None = Field(None, description="adjustment at frequency 1/4, real part")
    alpha_imag: Vectors | None = Field(None, description="its imaginary part")
    beta_real: Vectors | None = Field(None, description="its relations; a further entry: exp(i pi t/2)")
    beta_imag: Vectors | None = Field(None, description="their imaginary part")
    dummies: Vectors | None = Field(
        None, description="unrestricted intercepts, one list for each of t = 1 to 4"
    )


class SeasonalBreak(_Parameters, Dated):
    """The parameters that change at a break."""


class Seasonal(_Parameters, RegimeDgp):
    """Quarterly VAR, cointegrated at frequencies 0, 1/2 and 1/4, with any number of breaks."""

    difference: ClassVar[tuple[int, ...]] = (1, 0, 0, 0, -1)

    breaks: list[SeasonalBreak] = Field([], description="for each break, `at` and the parameters that change")

    def relations(self, regime: dict[str, Any], p: int, time: Ints) -> dict[str, Relations]:
        wave = np.array([1, 1j, -1, -1j])[time % 4]
        real = read_relations(regime, "alpha_real", "beta_real", p, {"seasonal": wave})
        alpha = real.alpha + 1j * read_array(regime, "alpha_imag", real.alpha.T.shape).T
        beta = real.beta + 1j * read_array(regime, "beta_imag", real.beta.T.shape).T
        return {
            "zero": read_relations(
                regime, "alpha_zero", "beta_zero", p, {"const": np.ones(len(time)), "trend": time}
            ),
            "semiannual": read_relations(
                regime, "alpha_semiannual", "beta_semiannual", p, {"seasonal": (wave**2).real}
            ),
            "annual": Relations(alpha, beta, real.terms),
        }

    def intercepts(self, regime: dict[str, Any], p: int, time: Ints) -> Floats:
        return super().intercepts(regime, p, time) + read_array(regime, "dummies", (4, p))[(time - 1) % 4]
