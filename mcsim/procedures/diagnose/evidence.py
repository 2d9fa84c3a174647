"""The findings behind a verdict, each with the call that repeats it, and the verdict in words."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mcsim.data.frames import period_name
from mcsim.procedures.breaks.compute import Judged
from mcsim.procedures.breaks.result import BreakTest
from mcsim.procedures.diagnose.compute import Examination, Order, adf_test
from mcsim.report.summary import count_of


@dataclass(frozen=True)
class Evidence:
    """One of the tests on which a diagnosis rests. A `Diagnosis` lists these in its attribute `evidence`.

    Attributes:

    - `question`: What the test asks, such as "Is there a break?".
    - `finding`: The answer in words, such as "yes" or "no evidence".
    - `statistic`: The value of the test statistic.
    - `pvalue`: Its p-value.
    - `call`: The Python code that repeats the test, as text. In it, y and x are the data that were diagnosed.
    """

    question: str
    finding: str
    statistic: float
    pvalue: float
    call: str


def regressor_codes(x: Any, count: int) -> list[str]:
    """How a user would write each column of their x."""
    if isinstance(x, pd.DataFrame):
        return [f"x[{name!r}]" for name in x.columns]
    return ["x"] if np.ndim(x) == 1 else [f"np.asarray(x)[:, {j}]" for j in range(count)]


def gather(examined: Examination, names: list[str], codes: list[str], seed: int | None) -> list[Evidence]:
    """`codes` say how y and each regressor are written in a call."""
    found = []
    for order, series, name, code in zip(examined.orders, examined.sample.T, names, codes, strict=True):
        call = f"mcsim.unit_root_test({code}, trend={order.trend!r})"
        found.append(_evidence(f"Has {name} a unit root?", _order_in_words(order), order.test, call))
        if order.is_twice_integrated:
            call, test = f"mcsim.unit_root_test(np.diff({code}))", adf_test(np.diff(series), "c")
            found.append(
                _evidence(f"Have the changes in {name} one too?", "they are very persistent", test, call)
            )
    if examined.verdict == "twice_integrated":
        return found
    analysis, level = examined.breaks, examined.level
    options = {"regressors": examined.behaviour, "level": level} | (
        {"draws": examined.draws, "rng": seed} if examined.draws else {}
    )
    call = f"mcsim.break_test(y, x, {', '.join(f'{key}={value!r}' for key, value in options.items())})"

    def answer(question: str, test: Judged, call: str) -> Evidence:
        return _evidence(question, "yes" if test.pvalue <= level else "no evidence", test, call)

    if analysis.cointegration is not None:
        found.append(
            answer(
                "Cointegrated, with no break?", examined.engle_granger, "mcsim.cointegration_test(y, x).adf"
            )
        )
        found.append(
            answer("Cointegrated, with up to 3 breaks?", analysis.cointegration, f"{call}.cointegration")
        )
    if not (examined.has_relation or examined.is_cointegrated):
        return found
    found.append(answer("Is there a break?", analysis.udmax, f"{call}.udmax"))
    for breaks in range(1, analysis.n_breaks + 1):
        if further := analysis.sequential.get(breaks):
            question = f"More than {count_of(breaks, 'break')}?"
            found.append(answer(question, further, f"{call}.sequential[{breaks}]"))
    return found


def in_words(examined: Examination, names: list[str], breaks: BreakTest | None) -> str:
    verdict, y = examined.verdict, names[0]
    if verdict == "twice_integrated":
        smooth = " and ".join(
            name for name, order in zip(names, examined.orders, strict=True) if order.is_twice_integrated
        )
        return (
            f"The premises fail. The changes in {smooth} are so persistent that the data may need differencing twice, "
            "and none of these tests holds then. Diagnose growth rates, real values or ratios in their place."
        )
    if breaks is None and examined.is_cointegrated:
        return (
            "The data cannot tell. The series look cointegrated only if breaks are allowed, but the tests for breaks "
            "do not confirm any. The errors are too persistent, or the sample too short, to tell breaks from no "
            "relation."
        )
    if breaks is None:
        return _without_cointegration(examined)
    if verdict == "stable":
        pvalue, best = breaks.udmax.pvalue, max(breaks.supf, key=lambda k: breaks.supf[k].statistic)
        dates = " and ".join(map(period_name, breaks.dates[best]))
        doubt = (
            f"But that is a close call (p = {pvalue:.3f}), and the data lean towards a change at {dates}."
            if pvalue <= 2 * examined.level
            else "A small one, or one near an end of the sample, could be missed."
        )
        return f"The series are cointegrated, and the relation is stable: no break is found. {doubt}"
    if verdict == "breaks":
        return (
            f"The series are cointegrated, and the relation has {breaks._found()}. "
            "Gradual change would look like this too."
        )
    if not all(order.is_stationary for order in examined.orders[1:]):
        shifting = f", about a mean that has {breaks._found()}" if breaks.n_breaks else ""
        about = ", about a trend" if examined.orders[0].trend == "ct" else shifting
        return (
            f"The premises fail. {y} is stationary by itself{about}, and shows no clear dependence on the regressors "
            "that have unit roots, so there is no long-run relation to test. Use their changes in their place."
        )
    doubt = (
        ""
        if examined.orders[0].is_stationary
        else f" But {y} may have a unit root, which they cannot explain."
    )
    return (
        "The premises fail: no regressor has a unit root, so cointegration is not the question. As an ordinary "
        f"regression, it has {breaks._found()}.{doubt}"
    )


def _without_cointegration(examined: Examination) -> str:
    is_short = examined.verdict == "inconclusive"
    opening = "The sample is too short to tell. It shows no" if is_short else "There is no evidence of"
    sentences = [f"{opening} cointegration, even with up to three breaks."]
    if examined.engle_granger.pvalue <= examined.level:
        sentences.append(
            "The test with no break rejects by itself, but not once the search over breaks is allowed for."
        )
    stable, broken = (f"{root:.{2 if root < 0.98 else 4}f}" for root in map(examined.detectable_root, (0, 2)))
    sentences += [
        f"That does not rule it out: in {len(examined.sample):,} observations, a relation whose errors have an "
        f"autocorrelation above about {stable} is too persistent to detect.",
        f"With two large breaks, that figure is {broken}."
        if examined.detectable_root(2) > 0
        else "One with two large breaks would be missed whatever its errors.",
        "Another series as y may give another verdict; rank_test treats them all alike.",
        "Do not rely on this regression in levels.",
    ]
    return " ".join(sentences)


def _order_in_words(order: Order) -> str:
    if order.is_stationary:
        return "no, but a trend" if order.trend == "ct" else "no"
    return "it may, with a drift" if order.trend == "ct" else "it may"


def _evidence(question: str, finding: str, test: Judged, call: str) -> Evidence:
    return Evidence(question, finding, test.statistic, test.pvalue, call)
