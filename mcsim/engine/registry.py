"""The built-in generators and methods. Each is imported only when an experiment names it."""

GENERATORS = {
    "triangular": "mcsim.dgp.triangular:Triangular",
    "autoregression": "mcsim.dgp.autoregression:Autoregression",
    "trending": "mcsim.dgp.trending:Trending",
    "walks": "mcsim.dgp.walks:Walks",
}

METHODS = {
    "unit_root": "mcsim.methods.unit_root:UnitRoot",
    "root_interval": "mcsim.methods.unit_root:RootInterval",
    "bootstrap": "mcsim.methods.bootstrap:Bootstrap",
    "slope_interval": "mcsim.methods.slope_interval:SlopeInterval",
    "stability": "mcsim.methods.stability:Stability",
    "stability_null": "mcsim.methods.stability:StabilityNull",
}
