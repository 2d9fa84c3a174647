"""The built-in generators and methods. Each is imported only when an experiment names it."""

GENERATORS = {
    "triangular": "mcsim.dgp.triangular:Triangular",
    "autoregression": "mcsim.dgp.autoregression:Autoregression",
    "trending": "mcsim.dgp.trending:Trending",
    "walks": "mcsim.dgp.walks:Walks",
    "vecm": "mcsim.dgp.vecm:Vecm",
    "seasonal": "mcsim.dgp.seasonal:Seasonal",
}

METHODS = {
    "unit_root": "mcsim.methods.unit_root:UnitRoot",
    "root_interval": "mcsim.methods.unit_root:RootInterval",
    "bootstrap": "mcsim.methods.bootstrap:Bootstrap",
    "slope_interval": "mcsim.methods.slope_interval:SlopeInterval",
    "stability": "mcsim.methods.stability:Stability",
    "stability_null": "mcsim.methods.stability:StabilityNull",
    "rank": "mcsim.methods.rank:RankTest",
    "rank_null": "mcsim.methods.rank:RankNull",
    "vecm": "mcsim.methods.vecm:VecmEstimates",
    "vecm_lr": "mcsim.methods.vecm:VecmLikelihoodRatio",
    "seasonal_rank": "mcsim.methods.rank:SeasonalRankTest",
    "seasonal_rank_null": "mcsim.methods.rank:SeasonalRankNull",
    "seasonal_vecm": "mcsim.methods.vecm:SeasonalEstimates",
    "seasonal_lr": "mcsim.methods.vecm:SeasonalLikelihoodRatio",
}
