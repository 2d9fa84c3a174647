"""The functions of a study. Its experiment file says which to call, and with what."""

import math

import numpy as np


def generate(rng: np.random.Generator, n: int, mean: float = 0.0) -> np.ndarray:
    """One sample. Draw only from `rng`, so that the study can be reproduced."""
    return mean + rng.standard_normal(n)


def t_test(sample: np.ndarray) -> dict[str, float]:
    """Named numbers from one sample. Add an argument `rng` if the method draws, as a bootstrap does."""
    statistic = abs(sample.mean()) / sample.std(ddof=1) * math.sqrt(len(sample))
    return {"statistic": statistic, "pvalue": math.erfc(statistic / math.sqrt(2))}
