"""One folder for each procedure: its options, its computation, its method for experiments and its result."""

# Each has an options.py that declares its PROCEDURE. Commands and methods are listed in this order.
FOLDERS = [
    "diagnose",
    "unit_root",
    "stationarity",
    "seasonal_root",
    "cointegration",
    "fmols",
    "dols",
    "stability",
    "bootstrap",
    "breaks",
    "root",
    "slope",
    "rank",
    "vecm",
    "seasonal",
    "sup_lr",
]
