import gc
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numba.core.errors import TypingError

import mcsim
from mcsim.core.kernel import kernel
from mcsim.core.linalg import cholesky, solve_cholesky
from mcsim.core.pvalues import bootstrap_critical_values, bootstrap_pvalue

KERNEL = "from mcsim.core.kernel import kernel\n{imports}\n@kernel\ndef {name}():\n    return {value}\n"


def test_the_cache_is_used_until_a_callee_in_another_file_changes(tmp_path):
    package = tmp_path / "mcsim"
    shutil.copytree(Path(mcsim.__file__).parent / "core", package / "core")
    (package / "__init__.py").touch()
    (package / "outer.py").write_text(
        KERNEL.format(imports="from mcsim.inner import inner", name="outer", value="inner()")
    )

    def result_and_cache_hits(value, **settings):
        (package / "inner.py").write_text(KERNEL.format(imports="", name="inner", value=value))
        code = "from mcsim.outer import outer; print(outer(), len(outer.stats.cache_hits))"
        environment = os.environ | {"MCSIM_CACHE": str(tmp_path / "cache")} | settings
        return subprocess.check_output(
            [sys.executable, "-B", "-c", code], cwd=tmp_path, env=environment
        ).split()

    assert [result_and_cache_hits(value) for value in (1, 1, 2)] == [[b"1", b"0"], [b"1", b"1"], [b"2", b"0"]]
    assert result_and_cache_hits(2, NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="") == [b"2", b"0"]
    assert len(list((tmp_path / "cache" / "kernels").iterdir())) == 2
    assert not list(package.rglob("*.nb?"))


def test_a_kernel_that_was_cached_as_a_callee_can_be_called_from_python(tmp_path):
    (tmp_path / "pair.py").write_text(
        "from mcsim.core.kernel import kernel\n"
        "@kernel\ndef double(x):\n    return 2 * x\n"
        "@kernel\ndef total():\n    return double(1) + double(x=2)\n"
    )
    environment = os.environ | {"MCSIM_CACHE": str(tmp_path / "cache")}

    def printed(values):
        code = f"import sys; sys.path.append({str(tmp_path)!r}); from pair import *; print({values})"
        return subprocess.check_output([sys.executable, "-B", "-c", code], env=environment).split()

    assert printed("total(), len(double._twin.signatures)") == [b"6", b"1"]
    assert printed("double(4), total()") == [b"8", b"6"]


def test_cholesky_solves_and_reports_a_singular_matrix():
    x = np.random.default_rng(1).standard_normal((9, 4)) * [1, 1e12, 1e-6, 1]
    factor, b = x.T @ x, x.T @ x[:, 3]
    assert cholesky(factor, 4)
    solve_cholesky(factor, b, 4)
    np.testing.assert_allclose(b * [1, 1e12, 1e-6, 1], [0, 0, 0, 1], atol=1e-12)
    assert not cholesky(x[:3].T @ x[:3], 4)


def test_bootstrap_critical_values_agree_with_the_pvalue():
    draws = np.random.default_rng(1).standard_normal(199)
    for level, value in bootstrap_critical_values(draws).items():
        assert bootstrap_pvalue(value + 1e-9, draws) <= level < bootstrap_pvalue(value, draws)
    assert bootstrap_critical_values(draws[:19])[0.01] == np.inf


@pytest.mark.parametrize("was_collecting", [True, False])
def test_compiling_leaves_garbage_collection_as_it_was_even_after_an_error(was_collecting):
    @kernel
    def halved(x):
        return x / 2

    (gc.enable if was_collecting else gc.disable)()
    try:
        assert halved(3.0) == 1.5
        assert gc.isenabled() == was_collecting
        with pytest.raises(TypingError):
            halved("three")
        assert gc.isenabled() == was_collecting
    finally:
        gc.enable()
