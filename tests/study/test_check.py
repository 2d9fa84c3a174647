import numpy as np
import pytest

from mcsim.dgp.autoregression import Autoregression
from mcsim.dgp.walks import Walks
from mcsim.procedures.root.method import UnitRoot


@pytest.fixture
def committed(project):
    assert project.command("regenerate", "--jobs", 1)[0] == 0
    return project


def check(project, *options):
    status, out, _ = project.command("check", "--jobs", 1, *options)
    return status, out


def test_what_was_regenerated_passes_whatever_its_comments(committed):
    committed.append(committed.file, "# a remark")
    assert check(committed) == (0, "ok      study: 2 of 2 cells recomputed\n")
    assert check(committed, "--full", "--fresh")[0] == 0


@pytest.mark.parametrize(
    ("path", "old", "new", "words"),
    [
        ("study.toml", "seed = 7", "seed = 8", "have changed"),
        ("study.toml", "replications = 100", "replications = 99", "have changed"),
        ("study.toml", '"moments"', '"quantiles"', "have changed"),
        ("study.py", "SCALE = 1.0", "SCALE = 1.1", "have changed"),
        ("tables/study/moments.csv", ",100,", ",101,", "moments.csv has been altered"),
        ("tables/study/moments.md", "0.", "1.", "moments.md has been altered"),
        ("tables/study/fingerprint.json", '"draws"', '"drawn"', "missing or damaged"),
    ],
)
def test_an_altered_experiment_or_table_fails(committed, path, old, new, words):
    committed.edit(committed.folder / path, old, new)
    status, out = check(committed)
    assert status == 1
    assert words in out


@pytest.mark.parametrize(("factor", "status"), [(1 + 1e-12, 0), (1 + 1e-4, 1)])
def test_an_altered_kernel_fails_but_rounding_does_not(project, monkeypatch, factor, status):
    project.edit(project.file, "study.py:generate", "walks")
    project.edit(project.file, "mean = [0, 1]", "m2 = [0, 1]")
    project.command("regenerate", "--jobs", 1)
    draw = Walks.draw
    monkeypatch.setattr(Walks, "draw", lambda self, rng, size: factor * draw(self, rng, size))
    assert check(project)[0] == status
    # The stored draws are then stale too, and must not be committed as the new code's.
    assert project.command("regenerate", "--jobs", 1)[0] == status


def test_only_the_full_check_sees_a_change_after_the_first_replications(project, monkeypatch):
    project.edit(project.file, "study.py:generate", "walks")
    project.edit(project.file, "mean = [0, 1]", "m2 = [0]")
    project.command("regenerate", "--jobs", 1)
    draw = Walks.draw

    def later_ones_shifted(self, rng, size):
        samples = draw(self, rng, size)
        samples[5:] += 1
        return samples

    monkeypatch.setattr(Walks, "draw", later_ones_shifted)
    assert (check(project)[0], check(project, "--full", "--fresh")[0]) == (0, 1)


def test_an_undeclared_difference_from_print_fails(project):
    project.folder.joinpath("paper.csv").write_text("mean,measure,value\n1,mean,2.00\n")
    project.append(project.file, 'published = "paper"')
    project.command("regenerate", "--jobs", 1)
    status, out = check(project)
    assert (status, "differ from print" in out) == (1, True)
    project.append(project.file, 'known = [{where = {mean = 1}, reason = "A misprint."}]')
    project.command("regenerate", "--jobs", 1)
    assert check(project)[0] == 0


def test_a_statistic_is_allowed_the_digits_that_rounding_takes_from_it_and_no_more(project, monkeypatch):
    project.file.write_text(
        'seed = 1\nreplications = 2\n[dgp]\nkind = "autoregression"\nn = 25\nc = 12\nbilinear = true\n'
        '[methods.adf]\nkind = "unit_root"\nlags = 0\ntrend = "ct"\n'
    )
    project.command("regenerate", "--jobs", 1)
    draw, apply = Autoregression.draw, UnitRoot.apply
    monkeypatch.setattr(Autoregression, "draw", lambda *arguments: np.nextafter(draw(*arguments), np.inf))
    assert check(project)[0] == 0
    monkeypatch.setattr(
        UnitRoot, "apply", lambda *arguments: {"statistic": 1.01 * apply(*arguments)["statistic"]}
    )
    assert check(project)[0] == 1
