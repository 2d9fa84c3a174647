"""One folder for each procedure: its options, its computation, its method for experiments and its result."""

# Each has an options.py that declares its PROCEDURE. Commands and methods are listed in this order.
FOLDERS = [
    "unit_root",
    "stationarity",
    "seasonal_root",
    "fmols",
    "stability",
    "bootstrap",
    "root",
    "slope",
    "rank",
    "vecm",
    "seasonal",
    "sup_lr",
]
