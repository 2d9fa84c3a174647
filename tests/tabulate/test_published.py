"""Printed figures are read as they were typed, or refused; and whatever should match something must."""

import json

import numpy as np
import pytest

import mcsim
from mcsim.tabulate.published import Publication

PLAIN = (
    "# A paper (1999), Table 1.\nmean,measure,value,replications\n0,mean,-0.135,1000\n1.0,mean,0.090,1000\n"
)


def figures(text):
    return [
        (*figure.keys.values(), figure.value, round(figure.unit, 12), figure.replications)
        for figure in Publication("paper", text).figures
    ]


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", ";").replace(".", ",").replace("1000", "1.000"),
        PLAIN.replace(",", " , "),
        PLAIN.upper(),
        PLAIN.replace("135", "135**").replace("090", "090\u2020"),
        PLAIN.replace("-", "\u2212"),
        PLAIN.replace("1000", '"1,000"'),
        PLAIN.replace("1000", "1e3"),
        PLAIN.replace("-0.135", "-13.5%").replace("0.090", "9.0%"),
        PLAIN.replace("\n", ",,\n") + ",,,\n\n2,mean,n/a,1000\n# A footnote.\n",
        PLAIN.replace("# A paper (1999), Table 1.", '"# A paper (1999), Table 1.",,,'),
    ],
)
def test_every_spelling_gives_the_same_figures(text):
    assert figures(text) == [(0, "mean", -0.135, 0.001, 1000), (1, "mean", 0.09, 0.001, 1000)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PLAIN.replace("1000", "1,000"), "Row 3 has more cells"),
        (PLAIN + "0.0,MEAN,0.5,1000", "Row 5 has the same keys as row 3"),
        (PLAIN.replace("090,1000", "090,0"), "Row 4 has 0 replications"),
        (PLAIN.replace("090,1000", "090,1.000"), "Row 4 has 1 replications"),
        (PLAIN.replace("090,1000", "090,10.000"), "Row 4 has 10 replications"),
        ("mean,value,rounding\n0,0.9,3", "Row 2 has a rounding of 3"),
        (PLAIN.replace("0.090", "(0.090)"), "Row 4 has the value"),
        (PLAIN.replace("0.090", "0.09O"), "Row 4 has the value"),
        (PLAIN + "2,0.5", "Row 5 has too few cells"),
        (PLAIN.replace("value", "estimate"), "needs a column called value"),
        (PLAIN.replace("replications", "Value"), "Two columns"),
        ("mean,value\n0,-", "no figures"),
    ],
)
def test_a_faulty_file_is_refused_by_its_row(text, words):
    with pytest.raises(mcsim.InputError, match=words):
        figures(text)


@pytest.fixture
def compared(project):
    project.folder.joinpath("paper.csv").write_text(PLAIN.title())
    project.append(project.file, 'published = "paper"')
    return project


def test_keys_match_in_any_letter_case(compared):
    assert compared.run().table()["published"].dropna().tolist() == [-0.135, 0.09]


@pytest.mark.parametrize(
    ("text", "table", "words", "is_early"),
    [
        ("mean,value\n5,0.1", "", "No figure of paper", True),
        ("mean,measure,value\n0,median,0.1", "", "No figure of paper", False),
        ("mean,mesure,value\n0,sd,0.1", "", "column 'mesure'.*Did you mean 'measure'", False),
        (PLAIN, 'known = [{where = {mean = [1, 2]}, reason = "?"}]', "No printed figure", True),
        (PLAIN, 'known = [{where = {measure = "sd"}, reason = "?"}]', "No printed figure", False),
        (PLAIN, "where = {mean = [0, 0.1]}", "Nothing has mean = 0.1", True),
        (PLAIN, '[figures.f]\nkind = "qq"\nwhere = {mean = [0, 3]}', "figures.f.where: Nothing has", True),
    ],
)
def test_what_matches_nothing_is_an_error_before_the_run_if_it_can_be(compared, text, table, words, is_early):
    compared.folder.joinpath("paper.csv").write_text(text)
    compared.append(compared.file, table)
    with pytest.raises(mcsim.InputError, match=words):
        compared.run()
    assert bool(compared.parts()) != is_early


def test_a_setting_may_leave_the_printed_figures_idle(compared):
    with pytest.warns(mcsim.McsimWarning, match="No figure of paper"):
        assert compared.run(settings={"mean": [5]}).complete


def test_a_store_whose_printed_figures_are_faulty_still_opens(compared):
    estimates = compared.run().table()["estimate"]
    path = compared.out / "manifest.json"
    content = json.loads(path.read_text())
    content["experiment"]["published"]["paper"] += "0,mean,0.5,1000"
    path.write_text(json.dumps(content))
    with pytest.warns(mcsim.McsimWarning, match="same keys"):
        table = mcsim.load(compared.out).table()
    assert table["estimate"].equals(estimates)
    assert table["verdict"].isna().all()


def test_where_and_null_match_floats_to_rounding(project):
    table = {"kind": "rejection", "output": "average", "where": {"mean": [0, 0.3]}, "null": {"mean": 0}}
    grid = np.arange(-0.3, 0.35, 0.1)
    assert not {0, 0.3} & set(grid)
    found = project.run(settings={"grid.mean": grid, "tables.moments": table}).table()
    assert found["mean"].tolist() == [grid[3], grid[6]]


def test_a_rate_that_a_spreadsheet_saved_as_a_whole_number_does_not_agree_with_everything(compared):
    compared.folder.joinpath("paper.csv").write_text("mean,value,replications\n0,1,1000\n1,1,1000")
    table = {"kind": "rejection", "output": "average", "critical_value": 0, "published": "paper"}
    assert compared.run(settings={"tables.moments": table}).table()["verdict"].tolist() == [
        "differs",
        "agrees",
    ]
