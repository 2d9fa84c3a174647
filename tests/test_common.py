"""One set of checks over every generator, method, public function and command that is registered.

A new procedure is found by itself. It needs an entry below only where the defaults do not suit it.
"""

import dataclasses
import doctest
import inspect
import pickle
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest

import mcsim
from mcsim.core.declaration import REQUIRED, offered
from mcsim.core.random import generator
from mcsim.engine import registry
from mcsim.engine.functions.user_code import Loader
from scripts import audit, reference
from tests.release.surface import CONSTANT_BETA, PAIR, SEASONAL, VECM, WALKS

pytestmark = pytest.mark.filterwarnings("ignore::mcsim.McsimWarning")

PUBLIC = {name: getattr(mcsim, name) for name in mcsim.__all__}
FUNCTIONS = {name: each for name, each in PUBLIC.items() if inspect.isfunction(each)}
PROCEDURES = {name: each for name, each in FUNCTIONS.items() if hasattr(each, "options")}

# By method: its generator and keys, where `PAIR` and the defaults will not do.
EXAMPLES = {
    "cointegration": (PAIR, {"n_breaks": 1, "draws": 19}),
    "break_test": (PAIR, {"draws": 19, "max_breaks": 2}),
    "rank_breaks_null": (WALKS, {}),
    "seasonal_root": (PAIR, {"draws": 19}),
    "unit_root_test": (PAIR, {"shift": "both", "draws": 19}),
    "stationarity": (PAIR, {"draws": 19}),
    "bootstrap": (PAIR, {"draws": 39}),
    "rank": (VECM, {"draws": 19}),
    "rank_null": (WALKS, {}),
    "sup_lr": (VECM, {"rank": 1, "draws": 3, "trim": 0.4}),
    "vecm": (VECM, {"rank": 1}),
    "vecm_lr": (VECM, {"rank": 1, "draws": 19} | CONSTANT_BETA),
    "seasonal_rank": (SEASONAL, {}),
    "seasonal_rank_null": (WALKS, {}),
    "seasonal_vecm": (SEASONAL, {"ranks": 1}),
    "seasonal_lr": (SEASONAL, {"ranks": 1} | CONSTANT_BETA),
}
# By public function: what it needs besides its data.
ARGUMENTS = {
    "cointegration_test": {"n_breaks": 1, "draws": 19, "rng": 2},
    "break_test": {"draws": 19, "max_breaks": 2, "rng": 2},
    "diagnose": {"rng": 2},
    "seasonal_root_test": {"period": 4, "draws": 19, "rng": 2},
    "bootstrap_test": {"draws": 39, "rng": 2},
    "unit_root_test": {"shift": "both", "draws": 19, "rng": 2},
    "stationarity_test": {"draws": 19, "rng": 2},
    "rank_test": {"draws": 19, "rng": 2},
    "fit_vecm": {"rank": 1},
    "sup_lr_test": {"rank": 1, "draws": 3, "trim": 0.4, "rng": 2},
    "fit_seasonal_vecm": {"ranks": 1},
}


def constant_beta(fit, sample, **options):
    fits = (
        fit(sample, breaks=[len(sample) - (len(sample) - options["lags"]) // 2], varying=varying, **options)
        for varying in (["alpha"], ["alpha", "beta"])
    )
    return tuple(fits)


# By method: its outputs as the public functions give them. By default a method is compared with the function
# that has its options, on the outputs that are attributes of the result.
TWINS = {
    "cointegration": lambda sample: {
        "adf": (test := call("cointegration_test", sample)).adf.statistic,
        "zt_pvalue": test.zt.pvalue,
        "za_bootstrap_pvalue": test.bootstrap_pvalues["za"],
        "break_date": test.break_dates[0],
    },
    "break_test": lambda sample: {
        "udmax": (test := call("break_test", sample)).udmax.statistic,
        "pvalue": test.udmax.pvalue,
        "n_breaks": test.n_breaks,
    },
    "diagnose": lambda sample: {
        "share[verdict=stable]": (found := call("diagnose", sample)).verdict == "stable",
        "n_breaks": found.n_breaks,
    },
    "dols": lambda sample: {
        "slope": (fit := call("dols", sample)).params.iloc[1],
        "slope_se": fit.std_errors.iloc[1],
    },
    "seasonal_root": lambda sample: {
        "zero": (test := call("seasonal_root_test", sample)).tests["zero"].statistic,
        "annual_pvalue": test.tests["annual"].pvalue,
        "all_bootstrap_pvalue": test.bootstrap_pvalues["all"],
    },
    "fmols": lambda sample: {
        "slope": (fit := call("fmols", sample)).params.iloc[1],
        "slope_se": fit.std_errors.iloc[1],
    },
    "unit_root": lambda sample: {"statistic": mcsim.root_interval(sample[:, -1]).statistic},
    "slope_interval": lambda sample: vars(call("slope_interval", sample)),
    "stability": lambda sample: {
        "supf": (test := call("stability_test", sample)).supf.statistic,
        "lc_pvalue": test.lc.pvalue,
        "slope": test.params.iloc[1],
        "slope_se": test.std_errors.iloc[1],
        "break_date": test.break_date,
    },
    "rank": lambda sample: {
        "trace": (test := call("rank_test", sample)).trace[0],
        "max_eigen_pvalue": test.max_eigen_pvalues[0],
        "trace_bootstrap_pvalue": test.trace_bootstrap_pvalues[0],
    },
    "vecm_lr": lambda sample: vars(
        mcsim.lr_test(*constant_beta(mcsim.fit_vecm, sample, rank=1, lags=2), draws=19, rng=2)
    ),
    "seasonal_rank": lambda sample: {"pvalue": call("seasonal_rank_test", sample).trace_pvalues["annual"][0]},
    "seasonal_lr": lambda sample: vars(
        mcsim.lr_test(*constant_beta(mcsim.fit_seasonal_vecm, sample, ranks=1, lags=4))
    ),
}


def generator_example(kind):
    if kind == "fitted":
        return mcsim.fit_vecm(mcsim.read_data("danish", columns=["LRM", "LRY"]), rank=1)._as_generator()
    return {"vecm": VECM, "seasonal": SEASONAL}.get(kind, {"kind": kind})


def build(known, kind, **keys):
    return Loader(Path()).load(known[kind])(**keys)


def example(kind):
    dgp, keys = EXAMPLES.get(kind, (PAIR, {}))
    process, method = build(registry.GENERATORS, **dgp), build(registry.METHODS, kind, **keys)
    method.check(process.design())
    return method, process.design(), process.draw(generator(1), 5)


def data_for(name, sample):
    if name == "lr_test":
        return mcsim.fit_vecm(sample, rank=1, restrictions=[product_is_known]), mcsim.fit_vecm(sample, rank=1)
    takes = [key for key in inspect.signature(FUNCTIONS[name]).parameters if key in ("y", "x", "data")]
    return [{"y": sample[:, 0], "x": sample[:, -1], "data": sample}[key] for key in takes]


def product_is_known(alpha, beta):
    return alpha.iloc[0, 0] * beta.iloc[0, 0] + 0.3


def call(name, sample, **options):
    return FUNCTIONS[name](*data_for(name, sample), **ARGUMENTS.get(name, {}) | options)


@pytest.fixture(scope="module")
def sample():
    return build(registry.GENERATORS, **VECM).draw(generator(1), 1)[0]


@pytest.mark.parametrize("kind", registry.GENERATORS)
def test_a_sample_does_not_depend_on_its_block(kind):
    process = build(registry.GENERATORS, **generator_example(kind))
    rng, design, whole = generator(1), process.design(), process.draw(generator(1), 20)
    assert whole.shape == (20, design.n, design.columns)
    assert np.array_equal(np.concatenate([process.draw(rng, 3), process.draw(rng, 17)]), whole)
    assert np.array_equal(pickle.loads(pickle.dumps(process)).draw(generator(1), 20), whole)


@pytest.mark.parametrize("kind", registry.METHODS)
def test_a_methods_outputs_do_not_depend_on_the_block_and_the_samples_are_not_altered(kind):
    method, design, samples = example(kind)
    kept, rng = samples.copy(), generator(2)
    whole = method.apply(samples, design, generator(2))
    assert np.array_equal(samples, kept)
    travelled = pickle.loads(pickle.dumps(method))
    pieces = [travelled.apply(piece, design, rng) for piece in (samples[:1], samples[1:])]
    for name, values in whole.items():
        # Some versions of NumPy round a product of small matrices by its place in the stack.
        np.testing.assert_allclose(
            np.concatenate([piece[name] for piece in pieces]), values, 1e-14, 0, True, name
        )


# Methods that only tabulate a distribution have no public function, and are tested against slow versions.
@pytest.mark.parametrize("kind", [kind for kind in registry.METHODS if not kind.endswith("_null")])
def test_a_method_gives_what_the_public_function_gives(kind):
    method, design, samples = example(kind)
    outputs = method.apply(samples[:1], design, generator(2))
    if kind in TWINS:
        expected = TWINS[kind](samples[0])
    else:
        (name,) = (name for name, function in PROCEDURES.items() if function.options is method.declaration)
        expected = vars(call(name, samples[0], **({"rng": 2} if method.is_random else {})))
    shared = [name for name in outputs if expected.get(name) is not None]
    assert shared
    assert [outputs[name][0] for name in shared] == pytest.approx(
        [expected[name] for name in shared], rel=1e-6
    )


@pytest.mark.parametrize(
    ("known", "kind"), [(known, kind) for known in (registry.GENERATORS, registry.METHODS) for kind in known]
)
def test_every_key_of_an_experiment_refuses_nonsense(known, kind, tmp_path):
    dgp, keys = EXAMPLES.get(kind, (PAIR, {}))
    study = {"seed": 1, "replications": 1, "dgp": dgp, "methods": {"m": {"kind": kind} | keys}}
    place = "methods.m"
    if known is registry.GENERATORS:
        study["dgp"], place = generator_example(kind), "dgp"
        study["methods"] = {"m": "unit_root"}
    for key in Loader(Path()).load(known[kind]).model_fields:
        with pytest.raises(mcsim.InputError, match=key):
            mcsim.run(study, out=tmp_path, settings={f"{place}.{key}": "nonsense"})


@pytest.mark.parametrize("name", PROCEDURES)
def test_a_result_leaves_its_data_alone_and_pickles_and_prints(name, sample):
    given = sample.copy()
    result = call(name, given)
    assert np.array_equal(given, sample)
    assert PUBLIC[type(result).__name__] is type(result)
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.summary(), copy.to_latex(), copy._repr_html_()) == (
        repr(result),
        result.to_latex(),
        result._repr_html_(),
    )
    pd.testing.assert_frame_equal(copy.to_frame(), result.to_frame())
    documented = " ".join(kind.__doc__ or "" for kind in type(result).__mro__)
    assert [
        f.name for f in dataclasses.fields(result) if f.name[0] != "_" and f"`{f.name}`" not in documented
    ] == []


def with_value(sample, value):
    changed = sample.astype(type(value) if isinstance(value, float) else object)
    changed[5] = value
    return changed


def is_refused(name, sample, **options):
    try:
        call(name, sample, **options)
    except mcsim.InputError:
        return True
    return False


@pytest.mark.parametrize("name", PROCEDURES)
def test_bad_input_raises_an_input_error(name, sample):
    for bad in (
        with_value(sample, np.nan),
        with_value(sample, np.inf),
        with_value(sample, "text"),
        sample[:3],
        0 * sample,
    ):
        assert is_refused(name, bad), f"{name} accepts the sample {bad[:6].tolist()}"
    for option in FUNCTIONS[name].options.declared():
        for bad in ("nonsense", -1.5j, np.ones((2, 2, 2))):
            assert is_refused(name, sample, **{option: bad}), f"{name} accepts {option} = {bad!r}"


@pytest.mark.parametrize("name", PROCEDURES)
def test_a_signature_is_the_declaration(name):
    function = PROCEDURES[name]
    parameters = {
        key: p for key, p in inspect.signature(function).parameters.items() if p.kind is p.KEYWORD_ONLY
    }
    declared = function.options.declared()
    assert parameters.keys() == declared.keys()
    for key, parameter in parameters.items():
        assert parameter.default == (
            parameter.empty if declared[key].default is REQUIRED else declared[key].default
        )
        assert declared[key].kind is Any or parameter.annotation == declared[key].kind


@pytest.mark.parametrize("name", [*FUNCTIONS, "causality_test"])
def test_a_docstring_is_complete_and_its_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    function = FUNCTIONS.get(name, mcsim.VecmFit.causality_test)
    text = inspect.getdoc(function)
    assert re.findall(r"^(\w+):$", text, re.MULTILINE) == ["Args", "Returns", "References", "Examples"]
    assert {*inspect.signature(function).parameters} - {"self"} <= {
        *re.findall(r"^    (\w+): ", text, re.MULTILINE)
    }
    outcome = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, {"mcsim": mcsim}, name, None, 0)
    )
    assert (outcome.failed, outcome.attempted > 0) == (0, True)


@pytest.mark.parametrize("name", offered("commands"))
def test_a_command_explains_itself(name, cli):
    outcome = cli(f"{name} --help")
    assert (outcome.status, "--json" in outcome.out) == (0, True)


def test_the_reference_page_is_up_to_date():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.page(), "Run python -m scripts.reference."


def test_the_audit_is_up_to_date():
    assert audit.PAGE.read_text(encoding="utf-8") == audit.page(), "Run python -m scripts.audit."
