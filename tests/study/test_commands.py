import csv
import io
import re

import pytest

import mcsim
from mcsim.engine import registry
from mcsim.engine.source import bundled_experiments


def test_new_writes_a_study_that_runs_and_reports_and_overwrites_nothing(project):
    assert project.command("new", "mine")[0] == 0
    assert project.command("new", "mine")[0] == 2
    assert project.command("run", "mine.toml", "--replications", 300, "--jobs", 1)[0] == 0
    status, out, _ = project.command("report", "results/mine")
    page = (project.folder / out.strip()).read_text()
    assert (status, page.count("data:image/png"), re.findall(r'(?:src|href)="(?!data:)', page)) == (0, 2, [])
    assert (project.folder / "results/mine/tables/power.pdf").read_bytes().startswith(b"%PDF")
    _, out, _ = project.command("pvalue", "statistic", "1.96", "--surface", "results/mine")
    assert float(out) == pytest.approx(0.05, abs=4 * (0.05 * 0.95 / 300) ** 0.5)


def test_a_dry_run_shows_the_cells_and_the_cost_and_writes_nothing(project):
    status, out, _ = project.command(
        "run", "study.toml", "--dry-run", "--set", "mean=0,1,2", "--replications", "1e5"
    )
    assert status == 0
    assert all(
        words in out for words in ("3 cells", "300,000 of 300,000 rows", "Estimated time", "disk: 2.5 MB")
    )
    assert not project.out.exists()


def test_list_shows_everything_with_its_defaults(project):
    status, out, _ = project.command("list")
    names = [*registry.GENERATORS, *registry.METHODS, *bundled_experiments()]
    assert (status, [name for name in names if f"\n{name}: " not in out]) == (0, [])
    assert "drift = 0.2" in out
    assert project.command("list", "bootstrp")[0] == 2


@pytest.mark.parametrize("text", ["<script>", "=1+1", "a_b & 5% $x$ | {"])
def test_users_text_stays_text_in_every_format(project, text):
    figure = {"kind": "qq", "title": text}
    results = project.run(settings={"title": text, "grid.label": [text, "b"], "figures": {"qq": figure}})
    assert "<script>" not in results.report().read_text() + results._repr_html_() + results.render(
        format="markdown"
    )
    assert text in results.render()
    labels = {row["label"] for row in csv.DictReader(io.StringIO(results.render(format="csv")))}
    assert labels == {"b", "'=1+1" if text == "=1+1" else text}
    assert not re.search(r"<|a_b|5%| \$x", results.render(format="latex"))


@pytest.mark.parametrize(
    "option", [{"shard": "0/3"}, {"shard": "4/3"}, {"jobs": 0}, {"replications": 0}, {"seed": -1}]
)
def test_a_bad_option_is_refused(project, option):
    with pytest.raises(mcsim.InputError, match=next(iter(option))):
        project.run(**option)
