"""What a program can rely on, collected as plain data: names, defaults, keys, and seeded numbers.

`python -m tests.release.surface NAME` writes NAME.json beside this file from the code as it is now. A released
file is never written again; a corrected result is edited in, and `corrections.md` gives the reason.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import shlex
import sys
import tempfile
import typing
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import typer

import mcsim
from mcsim.cli.main import app, run_command
from mcsim.core.plugin import Section, choices_of
from mcsim.engine import registry
from mcsim.engine.experiment import ExperimentFile
from mcsim.engine.functions.user_code import Loader
from mcsim.report import study_specs
from mcsim.tabulate.kinds import KINDS

VECM = {"kind": "vecm", "n": 80, "alpha": [[-0.3, 0.1]], "beta": [[1, -1]]}
SEASONAL = {
    "kind": "seasonal",
    "n": 120,
    "alpha_zero": [[-1, -0.5]],
    "beta_zero": [[1, -1]],
    "alpha_semiannual": [[-1, -0.4]],
    "beta_semiannual": [[1, -0.7]],
    "alpha_real": [[1, 0.2]],
    "alpha_imag": [[-1, -1]],
    "beta_real": [[1, -1]],
    "beta_imag": [[1, -0.8]],
}
PAIR = {"kind": "triangular", "c": -5, "delta": 0.5, "ar_y": 0.3}
WALKS = {"kind": "vecm", "n": 50, "variables": 2}
CONSTANT_BETA = {
    "breaks": [0.5],
    "restricted": {"varying": ["alpha"]},
    "general": {"varying": ["alpha", "beta"]},
}

GENERATORS = {
    "triangular": PAIR | {"g": 10, "regressors": 2, "ar_x": 0.2, "ar_yx": 0.1},
    "student": PAIR | {"innovations": "student"},
    "garch": PAIR | {"innovations": "garch"},
    "variance_break": PAIR | {"innovations": "variance_break"},
    "autoregression": {"kind": "autoregression", "c": -3, "drift": 0.1},
    "trending": {"kind": "trending", "x_trend": [0.1], "slope_walk": 0.01, "intercept_walk": 0.1},
    "walks": {"kind": "walks", "n": 30, "m2": 2},
    "vecm": VECM | {"burn_in": 10, "breaks": [{"at": 0.5, "beta": [[1, -2]]}]},
    "seasonal": SEASONAL,
}
METHODS = {
    "unit_root": (PAIR, {"kind": "unit_root"}),
    "dfgls": (PAIR, {"kind": "unit_root", "test": "dfgls", "trend": "ct", "lags": 1}),
    "root_interval": (PAIR, {"kind": "root_interval"}),
    "sieve": (PAIR, {"kind": "bootstrap", "draws": 99}),
    "iid": (PAIR, {"kind": "bootstrap", "draws": 99, "errors": "iid", "correction": "none"}),
    "wild": (PAIR, {"kind": "bootstrap", "draws": 99, "errors": "wild", "functional": "exponential"}),
    "berk": (PAIR, {"kind": "bootstrap", "draws": 99, "errors": "iid", "variance": "berk"}),
    "slope_interval": (PAIR, {"kind": "slope_interval"}),
    "known_root": (PAIR, {"kind": "slope_interval", "test": "known", "variance": "ols"}),
    "stability": (PAIR, {"kind": "stability"}),
    "stability_null": ({"kind": "walks", "n": 60}, {"kind": "stability_null", "p": [0, 1], "nested": True}),
    "rank": (VECM, {"kind": "rank", "rank": 1, "draws": 19}),
    "rank_null": (WALKS, {"kind": "rank_null"}),
    "vecm": (VECM, {"kind": "vecm", "rank": 1, "breaks": [0.5]}),
    "vecm_lr": (VECM, {"kind": "vecm_lr", "rank": 1, "draws": 19} | CONSTANT_BETA),
    "seasonal_rank": (SEASONAL, {"kind": "seasonal_rank"}),
    "seasonal_rank_null": (WALKS, {"kind": "seasonal_rank_null"}),
    "seasonal_vecm": (SEASONAL, {"kind": "seasonal_vecm", "ranks": 1}),
    "seasonal_lr": (SEASONAL, {"kind": "seasonal_lr", "ranks": 1, "frequency": "annual"} | CONSTANT_BETA),
    "sup_lr": (VECM, {"kind": "sup_lr", "rank": 1, "trim": 0.45, "draws": 4}),
    "rank_breaks_null": (WALKS, {"kind": "rank_breaks_null"}),
    "slope_null": ({"kind": "autoregression", "c": -3}, {"kind": "slope_null"}),
    "fmols": (PAIR, {"kind": "fmols"}),
    "dols": (PAIR, {"kind": "dols"}),
    "unit_root_test": (PAIR, {"kind": "unit_root_test", "draws": 19}),
    "zivot_andrews": (PAIR, {"kind": "unit_root_test", "shift": "level"}),
    "unit_root_null": (WALKS, {"kind": "unit_root_null", "trims": [0.15]}),
    "stationarity": (PAIR, {"kind": "stationarity", "draws": 19}),
    "stationarity_null": (WALKS, {"kind": "stationarity_null"}),
    "seasonal_root": (SEASONAL, {"kind": "seasonal_root", "draws": 19}),
    "seasonal_root_null": (WALKS, {"kind": "seasonal_root_null"}),
    "cointegration": (PAIR, {"kind": "cointegration", "n_breaks": 1, "draws": 19}),
    "cointegration_null": (WALKS, {"kind": "cointegration_null"}),
    "break_test": (PAIR, {"kind": "break_test", "max_breaks": 2, "draws": 19}),
    "break_null": ({"kind": "walks", "n": 60}, {"kind": "break_null", "max_breaks": 2}),
    "diagnose": (PAIR, {"kind": "diagnose", "draws": 39}),
}
EQUATION, SYSTEM = "danish --y LRM --x LRY", "danish --y LRM --y LRY --y IBO"
COMMAND_LINES = {
    "stability": f"stability {EQUATION} --x IBO --known-date 1983Q1",
    "bootstrap": f"bootstrap {EQUATION} --draws 99 --seed 1",
    "root": "root danish --x IBO",
    "slope": f"slope {EQUATION}",
    "rank": f"rank {SYSTEM} --lags bic --draws 19 --seed 1",
    "vecm": f"vecm {SYSTEM} --rank 1 --break 1983Q1 --varying deterministic --restrict 'alpha[IBO] = 0' "
    "--cause IBO --effect LRM --draws 19 --seed 1",
    "suplr": f"suplr {SYSTEM} --rank 1 --trim 0.4 --draws 4 --seed 1",
    "seasonal ranks": "seasonal danish --y LRM --y LRY",
    "seasonal fit": "seasonal danish --y LRM --y LRY --ranks 1,1,1",
    "unit-root": "unit-root danish --x IBO --shift level",
    "stationarity": f"stationarity {EQUATION}",
    "seasonal-root": "seasonal-root danish --x LRM",
    "cointegration": f"cointegration {EQUATION} --n-breaks 1",
    "breaks": "breaks macro --y tbilrate --x infl --max-breaks 2",
    "diagnose": "diagnose macro --y tbilrate --x infl --seed 1",
    "pvalue": "pvalue supf 12 --n 120 --m2 1",
    "critical": "critical trace --trends 2",
}
PROSE, ANY_WORDS = ("explanation", "question", "finding", "warnings"), "..."


def parameters(function):
    """Positional parameters are numbered, since their order is part of the promise."""
    return {
        name: {
            "place": place if p.kind is p.POSITIONAL_OR_KEYWORD else p.kind.name,
            "default": "required" if p.default is p.empty and "VAR" not in p.kind.name else repr(p.default),
        }
        for place, (name, p) in enumerate(inspect.signature(function).parameters.items())
    }


def functions():
    public = {name: getattr(mcsim, name) for name in mcsim.__all__}
    return {name: parameters(value) for name, value in public.items() if inspect.isfunction(value)}


def errors():
    names = ("InputError", "RunError", "McsimWarning")
    return {name: {base.__name__: True for base in getattr(mcsim, name).__mro__} for name in names}


def members(result):
    found = {}
    for name in dir(result):
        if not name.startswith("_"):
            value = getattr(result, name)
            found[name] = parameters(value) if inspect.ismethod(value) else {}
            if dataclasses.is_dataclass(value):
                found[name] = members(value)
    return found


def attributes():
    data = mcsim.read_data("danish")
    y, x, system = data["LRM"], data["LRY"], data[["LRM", "LRY"]]
    fit = mcsim.fit_vecm(system, rank=1)
    results = {
        "fmols": mcsim.fmols(y, x),
        "stability_test": mcsim.stability_test(y, x, known_date="1983Q1"),
        "bootstrap_test": mcsim.bootstrap_test(y, x, draws=9, rng=1),
        "root_interval": mcsim.root_interval(x),
        "slope_interval": mcsim.slope_interval(y, x),
        "rank_test": mcsim.rank_test(system),
        "fit_vecm": fit,
        "causality_test": fit.causality_test("LRM", "LRY"),
        "lr_test": mcsim.lr_test(mcsim.fit_vecm(system, rank=1, restrictions=["alpha[LRY] = 0"]), fit),
        "sup_lr_test": mcsim.sup_lr_test(system, rank=1, trim=0.45, draws=1, rng=1),
        "seasonal_rank_test": mcsim.seasonal_rank_test(system),
        "fit_seasonal_vecm": mcsim.fit_seasonal_vecm(system, ranks=1),
        "dols": mcsim.dols(y, x),
        "unit_root_test": mcsim.unit_root_test(x),
        "stationarity_test": mcsim.stationarity_test(x),
        "seasonal_root_test": mcsim.seasonal_root_test(x),
        "cointegration_test": mcsim.cointegration_test(y, x),
        "break_test": mcsim.break_test(y, x, max_breaks=2),
        "diagnose": mcsim.diagnose(y, x, rng=1),
    }
    found = {name: members(result) for name, result in results.items()} | {"regime": members(fit.regimes[0])}
    for name, result in results.items():
        found[f"{name} frame"] = dict.fromkeys(map(str, result.to_frame().columns), True)
    with tempfile.TemporaryDirectory() as folder:
        study = mcsim.run("size", out=folder, replications=2, settings={"draws": 9}, jobs=1)
        found |= {
            "run": members(study),
            "replay": members(study.replay(replication=0, cell={"c": 0, "delta": 0.3})),
        }
        for name in ("draws", "table", "failures"):
            found[f"run {name}"] = dict.fromkeys(getattr(study, name)().columns, True)
    return found


def commands():
    found = {}
    for name, command in typer.main.get_command(app).commands.items():
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        found[name] = {}
        for p in command.params:
            spellings = [f"argument {arguments.index(p)}"] if p in arguments else [*p.opts, *p.secondary_opts]
            default = (
                "required"
                if p.required
                else repr(str(p.default) if isinstance(p.default, Path) else p.default)
            )
            for spelling in spellings:
                found[name][spelling] = {"default": default, "repeatable": p.multiple or p.nargs == -1}
    return found


def keys_of(model):
    found = {}
    for name, field in model.model_fields.items():
        default = field.get_default(call_default_factory=True)
        about = {
            "default": "required" if field.is_required() else json.dumps(default, default=dict),
            "choices": dict.fromkeys(choices_of(field.annotation), True),
        }
        for inner in (field.annotation, *typing.get_args(field.annotation)):
            if inspect.isclass(inner) and not typing.get_args(inner) and issubclass(inner, Section):
                about["keys"] = keys_of(inner)
        found |= dict.fromkeys(getattr(field.validation_alias, "choices", [name]), about)
    return found


def kinds():
    load = Loader(Path()).load
    groups = {
        "generator": {name: load(home) for name, home in registry.GENERATORS.items()},
        "method": {name: load(home) for name, home in registry.METHODS.items()},
        "table": KINDS,
        "figure": study_specs.KINDS,
        "file": {"experiment": ExperimentFile},
    }
    return {
        f"{group} {name}": keys_of(model)
        for group, models in groups.items()
        for name, model in models.items()
    }


def shortened(value):
    """JSON with only the first entries of a path by date, with lists as mappings, and with the keys of prose
    but not its words, which may be improved."""
    if isinstance(value, list):
        value = dict(enumerate(value))
    if isinstance(value, dict):
        kept = 3 if all(str(key)[:1].isdigit() for key in value) else None
        return {
            str(key): ANY_WORDS if key in PROSE else shortened(item)
            for key, item in list(value.items())[:kept]
        }
    return float(f"{value:.10g}") if isinstance(value, float) else value


def printed_json():
    found = {}
    for name, line in COMMAND_LINES.items():
        with contextlib.redirect_stdout(io.StringIO()) as out:
            assert run_command([*shlex.split(line), "--json"]) == 0
        found[name] = json.loads(out.getvalue())
    return found


def corners(sample):
    values = np.ravel(sample)
    return {"first": values[0], "last": values[-1], "mean": values.mean(), "size": len(values)}


def drawn(dgp, method, replications):
    with tempfile.TemporaryDirectory() as folder:
        study = {"seed": 11, "replications": max(replications) + 1, "dgp": dgp, "methods": {"m": method}}
        draws = mcsim.run(study, out=folder, backend="serial").draws().iloc[replications]
    return {
        name: dict(zip(map(str, replications), map(shortened, values.tolist()), strict=True))
        for name, values in draws.drop(columns=["method", "replication"]).items()
        if pd.notna(values).all()
    }


def draws():
    """Replication 17 is in a method's second stream, and 513 in the generator's."""
    samples = {f"generator {name}": drawn(dgp, corners, [0, 1, 513]) for name, dgp in GENERATORS.items()}
    return samples | {f"method {name}": drawn(*pair, [0, 1, 17]) for name, pair in METHODS.items()}


PARTS = {
    part.__name__: part for part in (functions, errors, attributes, commands, kinds, printed_json, draws)
}


def collect(name):
    with warnings.catch_warnings(action="ignore", category=mcsim.McsimWarning):
        return PARTS[name]()


if __name__ == "__main__":
    # A line for each entry, so that a correction shows plainly in a diff.
    blocks = []
    for part in PARTS:
        entries = shortened(collect(part)) if part == "printed_json" else collect(part)
        lines = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
        blocks.append(f' "{part}": {{\n' + ",\n".join(lines) + "\n }")
    Path(__file__).with_name(f"{sys.argv[1]}.json").write_text("{\n" + ",\n".join(blocks) + "\n}\n")
