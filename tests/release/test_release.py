"""Whatever a release offered still holds. A later one may add to it, but only what is optional."""

import json
import math
from pathlib import Path

import pytest

import mcsim
from mcsim.core.declaration import offered
from mcsim.engine import registry
from tests.release.surface import ANY_WORDS, COMMAND_LINES, METHODS, PARTS, collect

RELEASES = sorted(Path(__file__).parent.glob("*.json"))


def breaches(then, now, path=""):
    if isinstance(then, dict):
        now = {str(key): item for key, item in enumerate(now)} if isinstance(now, list) else now
        if not isinstance(now, dict):
            yield f"{path} was a mapping or a list and is now {now!r}"
            return
        for key, item in then.items():
            if key in now:
                yield from breaches(item, now[key], f"{path}/{key}")
            else:
                yield f"{path}/{key} is gone"
        for key in now.keys() - then.keys():
            if isinstance(now[key], dict) and now[key].get("default") == "required":
                yield f"{path}/{key} is new and required"
    elif isinstance(then, float) and isinstance(now, int | float):
        # Another processor rounds differently, and an iterative fit may then stop a step apart.
        if not math.isclose(then, now, rel_tol=1e-6, abs_tol=1e-7):
            yield f"{path} was {then} and is now {now}"
    elif then not in (now, ANY_WORDS):
        yield f"{path} was {then!r} and is now {now!r}"


@pytest.mark.parametrize("part", PARTS)
def test_each_release_still_holds(part):
    now = collect(part)
    assert RELEASES
    for release in RELEASES:
        assert list(breaches(json.loads(release.read_text())[part], now)) == []


def test_the_present_version_is_pinned_with_every_method_and_data_command():
    assert mcsim.__version__ in {release.stem for release in RELEASES}
    assert set(registry.METHODS) == {method["kind"] for _, method in METHODS.values()}
    assert set(offered("commands")) <= {line.split()[0] for line in COMMAND_LINES.values()}


@pytest.mark.parametrize(
    ("now", "count"),
    [
        ({"a": {"default": "1"}, "x": 2.0, "new": {"default": "None"}}, 0),
        ({"a": {"default": "2"}, "x": 2.0}, 1),
        ({"a": {"default": "1"}, "x": 2.001}, 1),
        ({"a": {"default": "1"}}, 1),
        ({"a": {"default": "1"}, "x": 2.0, "new": {"default": "required"}}, 1),
    ],
)
def test_the_comparison_allows_only_optional_additions(now, count):
    assert len(list(breaches({"a": {"default": "1"}, "x": 2.0}, now))) == count
