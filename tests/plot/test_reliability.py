"""The pictures of a probability of failure."""

import numpy as np
import pytest
from scipy import stats

import doesample as ds


def result_of(bounds, runs, y, limits):
    sampler = ds.AdaptiveSampler(bounds)
    sampler.tell(runs, y)
    return ds.Boundary(limits).result(sampler)


def line_of(ax):
    return ax.collections[1].get_paths()[0].vertices


def test_the_line_is_the_limit_state_and_the_runs_are_marked_by_kind():
    X = ds.scale(ds.sobol(32, 2, rng=0), [(0, 2), (0, 4)])
    y = np.where(X[:, 0] < 0.2, np.nan, X.sum(axis=1))
    ax = ds.plot.limit_state(result_of([(0, 2), (0, 4)], X, y, (None, 4)), along=(1, 0))
    np.testing.assert_allclose(line_of(ax).sum(axis=1), 4, atol=0.03)
    marks = {part.get_label(): part.get_offsets() for part in ax.collections[2:]}
    for label, rows in {"met": y <= 4, "violated": y > 4, "crashed": np.isnan(y)}.items():
        np.testing.assert_allclose(marks[label], X[rows, ::-1])


def test_a_slice_of_a_space_is_in_the_users_units():
    variables = {
        "kind": ds.Categorical(["p", "q"]),
        "a": stats.norm(10, 2),
        "b": stats.lognorm(0.3),
    }
    space = ds.Space(variables, correlation={("a", "b"): 0.4})
    runs = space.sample(30, rng=0, effort=0.01)
    found = result_of(space, runs, {"sum": runs.a + runs.b, "other": runs.a}, {"sum": (None, 13)})
    ax = ds.plot.limit_state(found, along=("a", "b"))
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("a", "b")
    assert np.median(line_of(ax).sum(axis=1)) == pytest.approx(13, abs=0.1)
    assert ds.plot.limit_state(found, along=("kind", "a")).get_xlabel() == "kind"
    with pytest.raises(ValueError, match="along must be two of"):
        ds.plot.limit_state(found, along=("a", "c"))


def test_the_history_shows_each_estimate_and_an_interval_that_reaches_zero():
    found = ds.failure_probability(
        np.sum, [(0, 1)] * 2, 18, limits=(None, 1.5), tolerance=None, rng=0
    )
    ax = ds.plot.failure_history(found)
    np.testing.assert_array_equal(ax.lines[0].get_xydata(), found.history[:, :2])
    assert found.history[-1, 0] == 18 and len(found.history) > 2
    safe = result_of([(0, 1)] * 2, found.X, found.y, (None, 9))
    bottom, top = ds.plot.failure_history(safe).get_ylim()
    assert 0 < bottom < safe.high < top and len(ds.plot.limit_state(safe).collections) == 2
