"""Processes and data that the tests of systems share."""

import tomllib

import pandas as pd

import mcsim
from mcsim.core.locations import bundled
from mcsim.core.random import generator
from mcsim.dgp.seasonal import Seasonal
from mcsim.dgp.vecm import Vecm

DANISH_MODEL = {"deterministic": "restricted_constant", "seasonal": 4}
MONEY_DEMAND = [
    "beta1[LRM] = 1",
    "beta1[LRY] = -1",
    "beta1[IBO] + beta1[IDE] = 0",
    "beta2[LRM] = 0",
    "beta2[LRY] = 0",
    "beta2[IBO] = 1",
    "alpha1[IBO] = 0",
    "alpha1[IDE] = 0",
]


def danish():
    return mcsim.read_data("danish")[["LRM", "LRY", "IBO", "IDE"]]


def process_of(experiment, **changes):
    """The generator of a bundled experiment."""
    section = tomllib.loads((bundled("experiments") / f"{experiment}.toml").read_text())["dgp"]
    return {"vecm": Vecm, "seasonal": Seasonal}[section.pop("kind")](**section | changes)


def cointegrated(n=200, seed=1, **changes):
    """Three variables, a, b and c, with two relations."""
    given = {
        "alpha": [[-0.4, 0.1, 0.0], [0.1, -0.3, 0.2]],
        "beta": [[1, 0, -1, 0.5], [0, 1, -0.5, -1]],
        "gamma": [[[0.2, 0, 0], [0, 0.1, 0], [0.1, 0, 0.2]]],
        "omega": [[1, 0.3, 0], [0.3, 1, 0.2], [0, 0.2, 1]],
    }
    return pd.DataFrame(Vecm(n=n, **given | changes).draw(generator(seed), 1)[0], columns=list("abc"))
