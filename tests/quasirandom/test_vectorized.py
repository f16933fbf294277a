"""A function written for `evaluate` is refused with advice, and the advice works."""

import math
import re

import pytest

import doesample as ds

SPACE = ds.Space({"a": ds.Real(0, 1), "b": ds.Real(0, 2)})
ONE_RUN = {
    "keywords": (lambda a, b: a + b, SPACE),
    "keyword-only": (lambda *, a, b: a + b, SPACE),
    "a default": (lambda a, b=0: math.fsum([a, b]), SPACE),
    "a row": (lambda run: math.fabs(run.a) + run.b, SPACE),
    "a vector": (lambda x: x[0] + x[1], [(0, 1), (0, 2)]),
    "a branch": (lambda x: x[0] + x[1] if x[0] >= 0 else 0, [(0, 1), (0, 2)]),
    "numbers": (lambda a, b: a + b, [(0, 1), (0, 2)]),
    "named pairs": (lambda *, b, a: a + b, {"a": (0, 1), "b": (0, 2)}),
}


@pytest.mark.parametrize("estimate", [ds.integrate, ds.propagate, ds.sensitivity])
@pytest.mark.parametrize("name", ONE_RUN)
def test_the_advice_gives_the_result_of_a_vectorised_function(name, estimate):
    f, bounds = ONE_RUN[name]
    with pytest.raises((TypeError, ValueError), match="calling conventions differ") as caught:
        estimate(f, bounds, 32, rng=0)
    text = "\n".join([str(caught.value), *getattr(caught.value, "__notes__", [])])
    wrapper = eval(re.search("pass (lambda .*) in its place", text)[1], {"ds": ds, "f": f})
    expected = estimate(lambda X: X.sum(axis=1), bounds, 32, rng=0)
    assert repr(estimate(wrapper, bounds, 32, rng=0)) == repr(expected)


def test_as_many_runs_as_inputs_do_not_hide_a_function_of_one_point():
    with pytest.raises(ValueError, match="calling conventions differ"):
        ds.propagate(lambda x: x[0] + x[1], [(0, 1)] * 8, 64, rng=0)
    table = ds.propagate(lambda X: {"y": X[:, 0], "z": X[:, 1] + 1}, [(0, 1)] * 8, 64, rng=0)
    assert table.xs("mean", level=1)["value"].to_list() == pytest.approx([0.5, 1.5], abs=0.02)
