"""The built-in generators and methods. Each is imported only when an experiment names it."""

from mcsim.core.declaration import offered

GENERATORS = {
    "triangular": "mcsim.dgp.triangular:Triangular",
    "autoregression": "mcsim.dgp.autoregression:Autoregression",
    "trending": "mcsim.dgp.trending:Trending",
    "walks": "mcsim.dgp.walks:Walks",
    "vecm": "mcsim.dgp.vecm:Vecm",
    "seasonal": "mcsim.dgp.seasonal:Seasonal",
    "fitted": "mcsim.dgp.fitted:Fitted",
}

METHODS = {name: f"{package}.{reference}" for name, (package, reference) in offered("methods").items()}
