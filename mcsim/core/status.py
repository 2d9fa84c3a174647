"""Why a replication failed. Kernels return these codes, since they cannot raise cheaply."""

import numpy as np

from mcsim.core.arrays import Floats, Ints

OK = 0
SINGULAR = 1
NOT_CONVERGED = 2
NOT_FINITE = 3

STATUS_TEXT = ("ok", "singular", "not converged", "not finite")


def singular_where_nan(values: Floats) -> Ints:
    return np.where(np.isnan(values), SINGULAR, OK)
