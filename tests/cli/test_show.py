import re
import shlex

import pytest

BLOCKS = """Monthly
,a,b
199101,1.5,
199102,2.5,7
199103,,8
199104,4.5,9

Annual
,a,b
1991,30,40
1992,31,41
"""


@pytest.fixture
def file(tmp_path):
    def file(text):
        (tmp_path / "my data.csv").write_text(text)
        return shlex.quote(str(tmp_path / "my data.csv"))

    return file


def cells(printed):
    return [re.split(r"  +", line) for line in printed.splitlines()]


def test_show_gives_the_blocks_the_range_and_each_column(cli, file):
    shown = cli(f"show {file(BLOCKS)}")
    assert shown.status == 0
    for line in (
        ["Block", "monthly (Monthly, 1991-01 to 1991-04, rows 3 to 6)"],
        ["Other block", "annual (Annual, 1991 to 1992, rows 10 to 11)"],
        ["Frequency", "monthly"],
        ["Range", "1991-01 to 1991-04 (4 rows)"],
        ["a", "1991-01", "1.5", "1991-04", "4.5", "1, the first after 1991-02"],
        ["b", "1991-02", "7", "1991-04", "9", "none"],
    ):
        assert line in cells(shown.out)
    annual = cli(f"show {file(BLOCKS)} --frequency annual --column b")
    assert cells(annual.out)[-1] == ["b", "1991", "40", "1992", "41", "none"]


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("date,a\n1991Q1,1,5\n1991Q2,2,5\n1991Q3,3,5\n", "Row 2  '1991Q1', '1', '5'"),
        (BLOCKS, "the first after 1991-02"),
        ("date,a\n1991Q1,1\n1991Q2,oops\n1991Q3,3\n1991Q4,4\n", "Problem: Column 'a' has 'oops' in row 3"),
        ("date,a\n1991Q1,1\n1991Q7,2\n1991Q3,3\n", "Problem: In row 3, column 'date'"),
        ("date,a\n1991Q1,1\n1991Q2,2\n1991Q3,3\n1992Q1,5\n", "1, the first after 1991Q3"),
    ],
)
def test_a_refusal_points_to_a_command_that_shows_the_fault(cli, file, text, shown):
    refused = cli(f"unit-root {file(text)} --x a")
    assert refused.status == 2
    advised = cli(refused.err.split("run: mcsim ")[1].strip())
    assert advised.status == 0
    assert shown in advised.out


def test_the_data_commands_take_the_new_options(cli, file):
    rows = "".join(
        f"{name},{1950 + i},{i * i % (7 + len(name))}\n" for name in ("A", "BB") for i in range(50)
    )
    outcome = cli(
        f"unit-root {file(f'key,year,value{chr(10)}{rows}')} --series key --frequency annual --x BB --lags 0"
    )
    assert outcome.status == 0
    assert "1950 to 1999" in outcome.out
