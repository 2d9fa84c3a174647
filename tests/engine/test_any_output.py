"""Outputs that are arrays, Series or text, from the function to the table."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mcsim

TEXT_STORE = Path(__file__).with_name("format_1_text")


def generate(rng, k: int = 3, beta=(1.0, 2.0, 3.0)):
    return np.array(beta[:k]) + rng.standard_normal(k)


def choose(sample):
    return {"model": "AR, long" if sample[0] > 1 else "=MA", "lags": int(sample[0] > 0), "big": sample[0] > 2}


def run(folder, methods, table=None, **keys):
    study = {"seed": 1, "replications": 40, "dgp": generate, "methods": methods} | keys
    return mcsim.run(study | ({"tables": {"t": table}} if table else {}), out=folder, backend="serial")


@pytest.mark.parametrize(
    ("form", "keys"),
    [
        (np.array, {"element": [0, 1, 2]}),
        (list, {"element": [0, 1, 2]}),
        (lambda x: pd.Series(x, ["a,b", "[c]", "1"]), {"element": ["a,b", "[c]", "1"]}),
        (lambda x: pd.Series(x, pd.Index([0.5, 1, 12], name="h")), {"h": [0.5, 1, 12]}),
        (lambda x: x[np.newaxis], {"row": [0, 0, 0], "column": [0, 1, 2]}),
        (
            lambda x: pd.DataFrame({"y": x}).rename_axis("method"),
            {"method_index": [0, 1, 2], "column": ["y"] * 3},
        ),
    ],
)
def test_elements_become_a_column_and_take_their_truth_from_a_list(form, keys, tmp_path):
    methods = {"m": lambda sample: {"b": form(sample)}, "other": lambda sample: {"c": sample[0]}}
    results = run(
        tmp_path, methods, {"kind": "moments", "output": "b", "measure": "bias", "truth": [1, 2, 5]}
    )
    means = results.draws().filter(like="b[").mean().to_numpy()
    assert results.table()[list(keys)].to_dict("list") == keys
    assert list(results.table()["estimate"]) == pytest.approx(means - [1, 2, 5])
    assert np.abs(means - [1, 2, 3]).max() < 4 / np.sqrt(40)


@pytest.mark.parametrize("kind", ["moments", "coverage"])
def test_a_series_of_true_values_is_matched_by_its_labels(kind, tmp_path):
    def interval(sample):
        return {"lower": pd.Series([0, 10], ["a", "b"]), "upper": pd.Series([2, 12], ["a", "b"])}

    keys = {"measure": "bias", "output": "upper"} if kind == "moments" else {"measure": "coverage"}
    table = run(
        tmp_path, {"m": interval}, {"kind": kind, "truth": pd.Series({"b": 11, "a": 1})} | keys
    ).table()
    assert list(table["estimate"]) == [1, 1]


def test_a_block_and_a_reused_buffer_give_the_same_elements(tmp_path):
    buffer = np.empty(3)

    def reuse(sample):
        buffer[:] = sample
        return {"b": buffer}

    draws = run(tmp_path, {"reuse": reuse, "block": mcsim.blockwise(lambda samples: {"b": samples})}).draws()
    reused, block = (rows.filter(like="b[").to_numpy() for _, rows in draws.groupby("method"))
    assert np.array_equal(reused, block)
    assert len(np.unique(block)) == 120


def test_a_vector_named_after_a_parameter_knows_its_truth_in_each_cell(tmp_path):
    results = run(tmp_path, {"m": lambda sample: {"beta": sample}}, grid={"beta": [[1, 2, 3], [0, 0, 9]]})
    table = results.table().set_index("measure")["estimate"]
    assert list(table["mean"].to_numpy() - table["bias"].to_numpy()) == pytest.approx([1, 2, 3, 0, 0, 9])


def test_a_vector_may_be_longer_in_some_cells(tmp_path):
    table = run(
        tmp_path, {"m": lambda x: {"b": x}}, {"kind": "moments", "measure": "mean"}, grid={"k": [1, 2, 3]}
    ).table()
    assert (list(table["k"]), table["failed"].sum()) == ([1, 2, 2, 3, 3, 3], 0)


def test_a_list_of_the_wrong_length_or_an_unclear_order_is_refused(tmp_path):
    table = {"kind": "moments", "measure": "bias", "truth": [1, 2]}
    with pytest.raises(mcsim.InputError, match="lists 2 true values"):
        run(tmp_path / "short", {"m": lambda sample: {"b": sample}}, table)
    methods = {
        "forward": lambda sample: {"b": pd.Series(sample[:2], ["a", "b"])},
        "backward": lambda sample: {"b": pd.Series(sample[1::-1], ["b", "a"])},
    }
    with pytest.raises(mcsim.InputError, match="ambiguous"):
        run(tmp_path / "order", methods, table)


def test_frequencies_of_text_whole_numbers_and_truth_values(tmp_path):
    results = run(tmp_path, {"by BIC": choose}, {"kind": "frequency"})
    draws, table = results.draws(), results.table().set_index(["output", "value"])
    assert len(table) == 6
    for (output, value), row in table.iterrows():
        share = (draws[output] == value).mean()
        assert (row["estimate"], row["mc_se"]) == pytest.approx((share, np.sqrt(share * (1 - share) / 40)))
    assert "'=MA" in results.render(format="csv")
    assert results.replay(replication=3).outputs["by BIC"]["model"] == draws["model"][3]


def test_text_is_extended_like_numbers_and_read_by_pandas(tmp_path):
    def lag(sample):
        return {"lag": "none" if sample[1] > 4 else 2}

    methods = {"choose": choose, "lag": lag}
    assert set(run(tmp_path / "a", methods, replications=3).draws()["lag"].dropna()) == {2}
    extended, whole = (run(tmp_path / name, methods, replications=600).draws() for name in "ab")
    pd.testing.assert_frame_equal(extended, whole)
    assert set(pd.read_parquet(tmp_path / "a/draws/lag")["lag"]) == {"2", "none"}


def test_text_has_no_moments_and_fractions_no_frequencies(tmp_path):
    with pytest.raises(mcsim.InputError, match='a table of kind "frequency"'):
        run(tmp_path / "a", {"m": choose}, {"kind": "moments", "output": "model"})
    with pytest.raises(mcsim.InputError, match="has fractions"):
        run(tmp_path / "b", {"m": lambda sample: sample[0]}, {"kind": "frequency"})


def test_text_from_another_stream_is_caught(tmp_path):
    def guess(sample):
        return {"model": str(np.random.default_rng().integers(10**6))}

    with pytest.raises((mcsim.InputError, mcsim.RunError), match="rng"):
        run(tmp_path, {"m": guess})


def test_a_stored_text_column_still_opens():
    table = mcsim.load(TEXT_STORE).table()
    assert (list(table["value"]), table["estimate"].sum()) == (["=MA", "AR, long"], 1)
