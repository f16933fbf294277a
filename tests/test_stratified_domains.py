"""Strata and jitter with labelled inputs, and with a Space."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import doesample as ds

LOWER = pd.DataFrame({"a": [0, 1], "b": [10, 20]}, index=["near", "far"])
SPACE = ds.Space({"rate": ds.Real(1e-4, 1, log=True), "z": stats.norm()})


def test_corners_are_matched_by_their_labels():
    strata = ds.Strata(LOWER, (LOWER + 1).loc[["far", "near"], ["b", "a"]])
    assert np.array_equal(strata.upper, LOWER + 1)
    for other in (LOWER.rename(columns={"b": "c"}), LOWER.rename(index={"far": "gone"})):
        with pytest.raises(ValueError, match="same labels"):
            ds.Strata(LOWER, other + 1)


def test_levels_are_matched_with_the_columns():
    X = pd.DataFrame({"a": [0.0], "b": [0.0]})
    assert ds.jitter(X, pd.Series({"b": 10, "a": 2}), bates=math.inf).tolist() == [[0.25, 0.05]]
    with pytest.raises(ValueError, match="same labels"):
        ds.jitter(X, pd.Series({"a": 2, "c": 10}))


def test_a_log_scale_is_not_read_as_linear_in_silence():
    runs = ds.Space({"rate": ds.Real(1e-4, 1, log=True)}).from_unit([[0.2], [0.7]])
    for call in (lambda: ds.jitter(runs, 4), lambda: ds.Strata(runs, runs)):
        with pytest.warns(UserWarning, match="log scale"):
            call()


@pytest.mark.parametrize("draw", [ds.Strata.sample, ds.latin_sample])
def test_strata_of_a_space_are_those_of_its_unit_cube(draw):
    strata = pickle.loads(pickle.dumps(ds.generalized_strata(37, bounds=SPACE, rng=0)))
    plain = draw(ds.generalized_strata(37, 2, rng=0), rng=1)
    assert draw(strata, rng=1).equals(SPACE.from_unit(plain))
    rebuilt = ds.Strata(strata.lower, strata.upper, space=SPACE)
    assert draw(rebuilt, rng=1).equals(SPACE.from_unit(plain))


def test_pairs_may_stand_in_for_d():
    strata = ds.generalized_strata(10, bounds={"a": (0, 10), "b": (0, 1)}, rng=0)
    assert np.allclose(strata.upper - strata.lower, 1)


def test_spaces_that_cannot_be_cut_are_refused():
    tied = ds.Space({"a": ds.Real(0, 1), "b": ds.Real(0, 1)}, constraints=[lambda r: r.a < r.b])
    with pytest.raises(ValueError, match="constraints"):
        ds.generalized_strata(8, bounds=tied)
    with pytest.raises(ValueError, match="3 variable"):
        ds.generalized_strata(8, 3, bounds=SPACE)
    with pytest.raises(ValueError, match="columns"):
        ds.Strata(LOWER / 50, LOWER / 40, space=SPACE)
