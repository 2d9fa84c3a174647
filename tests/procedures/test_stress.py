"""What docs/warnings.md claims of the committed tables of `stress`, which `mcsim check` ties to the code."""

from pathlib import Path

import pandas as pd
import pytest

TABLES = Path(__file__).parents[2] / "tables" / "stress"

# By table, the designs that exceed the bound, with the sizes at which they do.
EXCEPTIONS = {
    "fmols": {
        "c = -10": [50, 100, 250, 1000],
        "trend, c = -25": [50, 100, 250, 1000],
        "white": [50],
        "three regressors": [100],
    },
    "stability": {"trend, c = -25": [100, 250, 1000], "t(3)": [50]},
    "bootstrap": {"trend, c = -25": [250, 1000]},
    "slope": {},
    "root": {"trend, c = -25": [50, 100, 250]},
    "rank": {},
    "lr": {"c = -10": [50, 100, 250, 1000], "trend, c = -25": [250, 1000]},
    "sup_lr": {},
    "seasonal": {"seasonal, I(2)": [50]},
    "unit_root": {},
    "stationarity": {"no slope, AR(0.95)": [50, 100], "AR(0.995)": [100, 250, 1000, 10000]},
    "seasonal_root": {"seasonal, I(2)": [50]},
    "cointegration": {"no cointegration, MA(-0.8)": [50, 100, 250]},
    "rank_with_break": {},
    "dols": {"AR(0.95)": [1000], "c = -10": [50, 100, 250, 1000], "trend, c = -25": [100, 250, 1000]},
    "several_breaks": {},
    "several_missed": {"slope doubles": [50]},
}


def rates(table, measure):
    frame = pd.read_csv(TABLES / f"{table}.csv")
    assert frame["failed"].sum() == 0
    return frame[frame["measure"] == measure]


@pytest.mark.parametrize("table", EXCEPTIONS)
def test_silent_errors_are_rare_but_where_the_manual_says(table):
    silent = rates(table, "silent")
    over = silent[silent["estimate"] > (0.15 if table == "slope" else 0.10)]
    assert {label: sorted(set(rows["n"])) for label, rows in over.groupby("label")} == EXCEPTIONS[table]


@pytest.mark.parametrize("table", [table for table in EXCEPTIONS if table != "several_missed"])
def test_sound_data_are_seldom_warned_of_from_a_hundred_rows_on(table):
    warned = rates(table, "warned")
    # The rank test's default assumes a drift.
    labels = {"rank": ["drift"], "cointegration": ["no cointegration"]}.get(
        table, ["white", "seasonal", "no slope"]
    )
    sound = warned[warned["label"].isin(labels)]
    # break_test also warns of the breaks that it finds by chance.
    assert sound.loc[sound["n"] >= 100, "estimate"].max() <= (0.13 if table == "several_breaks" else 0.10)


def test_a_huge_break_is_not_missed_in_silence():
    silent = rates("breaks", "silent").groupby("label")["estimate"].max()
    assert silent["huge break"] == 0
    assert silent["slope doubles"] <= 0.10
