"""Every form of `bounds` is parsed into the same domain, which can be passed on and stored."""

import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
from scipy import stats

import doesample as ds
from doesample.domain._bounds import as_domain, domain_from_state, in_unit_cube, is_space

PAIRS = {"heat": (10, 20), "time": (0, 4), "load": (-1, 1)}
LOW, HIGH = np.transpose(list(PAIRS.values()))
FORMS = {
    "pairs": list(PAIRS.values()),
    "dict": PAIRS,
    "rows": pd.DataFrame({"high": HIGH, "low": LOW}, index=list(PAIRS)),
    "columns": pd.DataFrame(PAIRS, index=["min", "max"]),
    "scipy": scipy.optimize.Bounds(LOW, HIGH, keep_feasible=True),
    "parsed": as_domain(PAIRS),
}
UNIT = {"a": ds.Real(0, 1), "b": ds.Real(0, 1)}
SPACES = {
    "mixed": ds.Space({"a": ds.Real(1, 99, log=True), "b": ds.Categorical(["tin", "zinc"])}),
    "constrained": ds.Space(UNIT, constraints=[ds.Linear({"a": 1, "b": 1}, high=1)]),
    "correlated": ds.Space({"a": stats.norm(), "b": stats.expon()}, correlation={("a", "b"): 0.6}),
}


class Furnace(ds.Space):
    """A user's subclass, whose constructor takes other arguments."""

    def __init__(self, hottest):
        super().__init__({"heat": ds.Real(0, hottest)})


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_pairs_gives_the_same_box(form):
    domain = as_domain(FORMS[form])
    assert np.array_equal(domain.corners, [LOW, HIGH]) and not is_space(FORMS[form])
    assert domain.names == (None if form in ("pairs", "scipy") else list(PAIRS))
    assert as_domain(domain) is domain
    assert np.array_equal(as_domain(domain.bounds).corners, domain.corners)
    with pytest.raises(ValueError, match=r"2 \(low, high\) pair"):
        as_domain(FORMS[form], d=2)


@pytest.mark.parametrize("form", ["dict", "rows", "columns", "parsed"])
def test_named_pairs_follow_the_columns_of_the_runs(form):
    runs = pd.DataFrame({"load": [0.5], "heat": [11], "time": [2]})
    assert np.allclose(in_unit_cube(runs, FORMS[form]), [[0.75, 0.1, 0.5]])
    with pytest.raises(ValueError, match="speed"):
        in_unit_cube(runs.rename(columns={"load": "speed"}), FORMS[form])


@pytest.mark.parametrize(
    ("ends", "message"),
    [
        ((), "finite"),
        (([0, 0], [1, np.inf]), "variable 1"),
        (([0, 2], [1, 2]), "low < high"),
        ((np.zeros((2, 2)), np.ones((2, 2))), "vectors of one length"),
    ],
)
def test_scipy_bounds_that_are_no_box_are_refused(ends, message):
    with pytest.raises(ValueError, match=message):
        as_domain(scipy.optimize.Bounds(*ends))


@pytest.mark.parametrize("name", SPACES)
def test_the_domain_of_a_space_remembers_the_space(name):
    space = SPACES[name]
    domain = as_domain(space)
    assert is_space(space) and is_space(domain)
    assert as_domain(domain) is domain and domain.bounds is space
    with pytest.raises(ValueError, match="3 variable"):
        as_domain(domain, d=3)


@pytest.mark.parametrize("bounds", [FORMS["pairs"], PAIRS, *SPACES.values(), Furnace(900)])
def test_a_domain_is_rebuilt_from_a_state_that_names_no_private_class(bounds):
    domain = as_domain(bounds)
    stored = pickle.dumps(domain.state())
    assert b"doesample.domain._" not in stored
    rebuilt, U = domain_from_state(pickle.loads(stored)), ds.sobol(16, domain.d, rng=0)
    assert type(rebuilt.bounds) is type(domain.bounds) and rebuilt.names == domain.names
    assert np.array_equal(rebuilt.from_unit(U), domain.from_unit(U))
    assert np.array_equal(rebuilt.feasible(U), domain.feasible(U))


@pytest.mark.parametrize("bounds", [PAIRS, SPACES["mixed"]])
@pytest.mark.parametrize(
    "score",
    [
        ds.separation,
        ds.covering_radius,
        ds.unscale,
        lambda X, bounds: ds.fill_gaps(X, 2, bounds=bounds),
        lambda X, bounds: ds.enclosing_strata(X, bounds=bounds, rng=0).upper,
        lambda X, bounds: ds.scorecard({"plan": X}, bounds=bounds).astype(str),
    ],
)
def test_a_parsed_domain_gives_the_result_of_its_bounds(bounds, score):
    domain = as_domain(bounds)
    runs = domain.from_unit(ds.sobol(8, domain.d, rng=0))
    assert np.array_equal(score(runs, bounds=domain), score(runs, bounds=bounds))


def test_a_parsed_box_with_names_scores_frames_in_any_column_order():
    runs = pd.DataFrame(ds.scale(ds.sobol(8, 3, rng=0), PAIRS), columns=list(PAIRS))
    table = ds.scorecard({"a": runs, "b": runs.iloc[:, ::-1]}, bounds=FORMS["parsed"])
    assert np.allclose(table["separation"], ds.separation(ds.sobol(8, 3, rng=0)))
