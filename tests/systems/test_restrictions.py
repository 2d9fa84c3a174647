import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mcsim import InputError
from mcsim.core.random import generator
from mcsim.systems.equations import CONSTANT, Equation, solve
from mcsim.systems.regressors import seasonal_regressors, vecm_regressors
from mcsim.systems.restrictions import Term, parse
from mcsim.systems.specification import build_model

NAMES = ["x", "m - p", "a[1]", "=1+1", "<script>", "r@2", "beta1", "x y"]

terms = st.tuples(
    st.integers(-400, 400).map(lambda k: k / 8),
    st.builds(
        Term,
        st.just("beta"),
        st.sampled_from([None, "zero", "annual"]),
        st.none() | st.integers(0, 11),
        st.none() | st.integers(0, 11),
        st.sampled_from(NAMES),
        st.sampled_from([None, 0, 1]),
    ),
)


def written(weight, term, gap, style):
    frequency = f"{term.frequency}." if term.frequency else ""
    head = frequency + "beta" + ("" if term.vector is None else str(term.vector + 1))
    tail = {None: "", 0: ".real", 1: ".imag"}[term.part] + (
        "" if term.regime is None else f"@{term.regime + 1}"
    )
    name, size = f"{head}[{gap}{term.name}{gap}]{tail}", abs(weight)
    body = [
        f"{size}{gap}*{gap}{name}",
        f"{size:e} {name}",
        f"{name}{gap}*{gap}{size}",
        f"{4 * size}*{name}/4",
    ][style]
    return f"{gap}{'-' if weight < 0 else '+'}{gap}{body}"


@given(
    st.lists(terms, min_size=1, max_size=4),
    st.lists(terms, max_size=3),
    st.integers(-9, 9),
    st.sampled_from(["", " "]),
    st.integers(0, 3),
)
def test_any_written_equation_reads_back(left, right, constant, gap, style):
    sides = ["".join(written(*term, gap, style) for term in side) for side in (left, right)]
    found = parse(f"{sides[0]}{gap}={gap}{constant}{sides[1]}", frozenset(NAMES))
    assert found == ((*left, *((-weight, term) for weight, term in right)), -constant)


@given(
    st.lists(
        st.sampled_from([*"+-*/=@[]. 012e(", "beta", "alpha", "[x]", "beta1[x]", "annual.", ".imag"]),
        max_size=9,
    )
)
def test_any_text_gives_a_model_or_a_refusal(pieces):
    try:
        model = build_model(vecm_regressors("xy", 50, 1, "none"), 1, [], None, "".join(pieces), 1)
    except InputError:
        return
    assert model.restrictions.equations["alpha"] or model.restrictions.equations["beta"]


@pytest.mark.parametrize(
    ("restrictions", "words"),
    [
        ("beta1[LMR] = 1", "Did you mean 'LRM'"),
        ("beta3[LRM] = 1", "rank there is 2"),
        ("beta0[LRM] = 1", "count from 1"),
        ("beta1[LRM]@3 = 1", "regimes run from 1 to 2"),
        ("alpha1[const] = 0", "not a row of alpha"),
        ("beta1[LRM]", "two sides"),
        ("beta1[LRM] = beta1[y] = 0", "more than one '='"),
        ("beta1[LRM] * beta1[y] = 0", "cannot be read"),
        ("beta1[LRM] / 0 = 1", "not finite"),
        ("__import__('os').getcwd() = 0", "cannot be read"),
        ("alpha1[y] = beta1[y]", "links alpha and beta"),
        ("annual.beta1[y] = 0", "frequency 'annual'"),
        ("beta1[y].imag = 0", "holds nowhere"),
        (["beta1[y] = 1", "2*beta1[y] = 1"], r"'2\*beta1\[y\] = 1' contradicts"),
        (["beta1[y]@1 = 1", "beta1[y]@2 = 2"], "not in `varying`"),
        (["beta[y] = 0", "beta[z] = 0"], "leave beta with rank 1"),
        (["alpha2[LRM] = 0", "alpha2[y] = 0", "alpha2[z] = 0"], "leave alpha with rank 1"),
        ({"beta": np.eye(3)}, "4 rows"),
        ({"beta": [[1, np.nan]] * 4}, "finite real numbers"),
        ({"R_beta": np.eye(4)}, "8 columns"),
        ({"q_beta": [1]}, "needs its matrix"),
        ({"gamma": np.eye(3)}, "not a key"),
        (3, "not int"),
    ],
)
def test_faulty_restrictions_are_refused_in_words(restrictions, words):
    with pytest.raises(InputError, match=words):
        build_model(
            vecm_regressors(["LRM", "y", "z"], 99, 2, "restricted_constant"),
            2,
            [40],
            ["alpha"],
            restrictions,
            1,
        )


@pytest.mark.parametrize(
    ("restriction", "count"),
    [
        ("beta[b] = 0", 8),
        ("annual.beta[b] = 0", 4),
        ("annual.beta[b].real@2 = -1", 1),
        ("zero.beta[b]@1 = semiannual.beta[b]@1", 1),
    ],
)
def test_what_a_term_leaves_out_ranges_over_all(restriction, count):
    model = build_model(seasonal_regressors("ab", 99, 4, "none", "none"), 1, [40], None, restriction, 1)
    assert len(model.restrictions.equations["beta"]) == count


@given(st.integers(0, 10**6), st.integers(1, 9))
def test_elimination_finds_all_the_solutions(seed, count):
    rng = generator(seed)
    matrix = rng.integers(-2, 3, (count, 6)) * rng.integers(0, 2, (count, 6)) * 1.0
    values = matrix @ rng.integers(-3, 4, 6)
    rows = zip(matrix, values, strict=True)
    found = solve([Equation({**dict(enumerate(row)), CONSTANT: -value}) for row, value in rows], 6)
    assert len(found.free) == 6 - np.linalg.matrix_rank(matrix)
    np.testing.assert_allclose(matrix @ found.draw(rng), values, atol=1e-9)
