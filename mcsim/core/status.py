"""Why a replication failed. Kernels return these codes, since they cannot raise cheaply."""

OK = 0
SINGULAR = 1
NOT_CONVERGED = 2
NOT_FINITE = 3

STATUS_TEXT = ("ok", "singular", "not converged", "not finite")
