"""`sensitivity` against exact indices and SALib's."""

import math
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import doesample as ds

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
CUBE, UNIT = [(0, 1)] * 3, ds.Real(0, 1)


def indices_of_a_product(variances):
    """The first-order and total indices of a product of independent factors with mean 1."""
    whole = np.prod(1 + variances)
    return np.transpose([variances, variances * whole / (1 + variances)]) / (whole - 1)


A, STEPS = np.array([0, 1, 4.5, 9, 99, 99]), np.array([0.3, 0.55, 0.7])
V1, V2, V13 = (1 + math.pi**4 / 50) ** 2 / 2, 49 / 8, math.pi**8 * (1 / 18 - 1 / 50) / 100
KNOWN = {
    "Ishigami": (
        lambda U: ds.problems.ishigami(math.pi * (2 * U - 1)),
        np.array([[V1, V1 + V13], [V2, V2], [0, V13]]) / (V1 + V2 + V13),
    ),
    "g": (
        lambda U: np.prod((abs(4 * U - 2) + A) / (1 + A), axis=1),
        indices_of_a_product(1 / (3 * (1 + A) ** 2)),
    ),
    "steps": (
        lambda U: 1e6 + np.prod(1 + (U < STEPS) - STEPS, axis=1),
        indices_of_a_product(STEPS * (1 - STEPS)),
    ),
}


@pytest.mark.parametrize("name", KNOWN)
def test_known_indices_are_found_within_their_errors_and_better_than_scipys(name):
    f, exact = KNOWN[name]
    d = len(exact)
    ours = np.array([ds.sensitivity(f, [(0, 1)] * d, 512, rng=seed) for seed in range(25)])
    errors = ours[..., :2] - exact
    assert np.mean(abs(errors) < 2 * ours[..., 2:]) > 0.9 and ours[..., 2:].mean() < 0.03
    assert abs(errors.mean(axis=0)).max() < 0.01
    options = {"func": lambda X: f(X.T), "n": 512, "dists": [stats.uniform()] * d}
    theirs = [stats.sobol_indices(**options, rng=seed) for seed in range(25)]
    their_errors = [np.transpose([r.first_order, r.total_order]) - exact for r in theirs]
    assert np.square(errors).mean() < np.square(their_errors).mean()


def test_indices_of_categories_and_idle_inputs():
    variables = {"c": ds.Categorical(["p", "q", "r"]), "z": stats.norm(), "idle": UNIT}
    space = ds.Space(variables | {"fixed": ds.Real(1, 1)})
    table = ds.sensitivity(lambda runs: 3 * (runs.c == "q") + runs.z, space, 2048, rng=0)
    assert table["first"].to_list() == pytest.approx([2 / 3, 1 / 3, 0, 0], abs=0.01)
    assert (table.loc[["idle", "fixed"]] == 0).all(axis=None)
    assert table.attrs["evaluations"] == 2048 * 6


def test_the_bars_show_the_indices_under_their_names_as_text():
    table = ds.sensitivity(lambda X: X @ [1, 2], {"$a_$": (0, 1), "b": (0, 1)}, 64, rng=0)
    ax = ds.plot.sensitivity(table)
    ax.figure.canvas.draw()
    assert [label.get_text() for label in ax.get_yticklabels()] == ["b", "$a_$"]
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([0.8, 0.2] * 2)
    plt.close(ax.figure)


@pytest.mark.parametrize(
    ("p", "n"), [([0.01, 0.2], 256), ([0.01, 0.2], 4096), ([0.1, 0.3, 0.95], 512)]
)
def test_the_errors_of_a_rare_event_cover_its_indices(p, n):
    warnings.filterwarnings("ignore", ".*(rests on a few|had one value)")

    p, cube = np.array(p), [(0, 1)] * len(p)
    found = np.array(
        [ds.sensitivity(lambda X: (1 - p < X).all(axis=1), cube, n, rng=s) for s in range(30)]
    )
    found = found[~np.isnan(found).all(axis=(1, 2))]
    held = abs(found[..., :2] - indices_of_a_product((1 - p) / p)) <= 2 * found[..., 2:]
    assert len(found) > 20 and held.mean(axis=0).min() >= 0.95 and found[..., 2:].max() <= 0.5


def test_a_variance_that_rests_on_few_runs_warns():
    for seed in range(10):
        with pytest.warns(ds.SamplingWarning, match="rare event"):
            ds.sensitivity(lambda X: (X[:, 0] > 0.99) & (X[:, 1] > 0.8), CUBE, 256, rng=seed)


@pytest.mark.parametrize("lost", [2, 250])
def test_failed_runs_leave_indices_and_are_reported(lost):
    f, exact = KNOWN["Ishigami"]
    failed = iter(np.random.default_rng(0).permutation(5120).reshape(5, 1024) < lost)
    with pytest.warns(ds.SamplingWarning, match=f"in {lost} of 5,120 runs.* of the 1,024 rows"):
        table = ds.sensitivity(lambda X: np.where(next(failed), np.nan, f(X)), CUBE, 1024, rng=0)
    errors = abs(table.to_numpy()[:, :2] - exact)
    assert (errors < 2 * table.to_numpy()[:, 2:]).all() and errors.max() < (
        0.02 if lost == 2 else 0.06
    )
    assert table.attrs["failures"] == lost


def test_a_response_that_nearly_always_fails_has_no_indices():
    with pytest.warns(ds.SamplingWarning, match="too few successful|failed"):
        table = ds.sensitivity(lambda X: np.where(X[:, 0] < 0.1, X[:, 1], np.nan), CUBE, 64, rng=0)
    assert table.isna().all(axis=None)


@pytest.mark.parametrize("seed", range(5))
def test_any_grouping_of_a_product_has_the_indices_of_the_formula(seed):
    labels = np.random.default_rng(seed).choice(list("pqr"), len(A))
    table = ds.sensitivity(KNOWN["g"][0], [(0, 1)] * len(A), 2048, groups=labels, rng=seed)
    variances = [np.prod(1 + 1 / (3 * (1 + A[labels == name]) ** 2)) - 1 for name in table.index]
    assert np.allclose(
        table[["first", "total"]], indices_of_a_product(np.array(variances)), atol=0.01
    )
    assert table.attrs["evaluations"] == 2048 * (len(set(labels)) + 2)


def test_groups_agree_with_salib():
    # S1 and ST from SALib 1.6.0: sobol.sample with N=2**15, seed=0, then sobol.analyze.
    theirs = [[0.7562, 0.0001], [1.0, 0.2437]]
    ours = ds.sensitivity(KNOWN["Ishigami"][0], CUBE, 4096, groups=["p", "p", "q"], rng=0)
    assert np.allclose(ours[["first", "total"]].T, theirs, atol=0.01)


def test_every_form_of_groups_gives_the_same_table():
    bounds = dict.fromkeys("abc", (0, 1))
    forms = [
        {"g": ["c", "a"]},
        {"g": (0, 2), "b": "b"},
        ["g", "b", "g"],
        pd.Series({"b": "b", "c": "g", "a": "g"}),
    ]
    tables = [ds.sensitivity(KNOWN["Ishigami"][0], bounds, 64, groups=g, rng=0) for g in forms]
    assert list(tables[0].index) == ["g", "b"] and all(tables[0].equals(t) for t in tables)
    ax = ds.plot.sensitivity(tables[0])
    assert ax.get_ylabel() == "group of inputs"
    plt.close(ax.figure)


def test_inputs_may_be_correlated_within_their_groups():
    ranks = {("a", "c"): 0.7, ("b", "d"): -0.5}
    space = ds.Space(dict.fromkeys("abcd", stats.norm()), correlation=ranks)
    groups = {"ac": ["a", "c"], "bd": ["b", "d"]}
    table = ds.sensitivity(lambda r: r.a + r.c + r.b + r.d, space, 2048, groups=groups, rng=0)
    variances = 2 + 4 * np.sin(np.pi / 6 * np.array([0.7, -0.5]))
    assert np.allclose(table[["first", "total"]].T, variances / variances.sum(), atol=0.01)
    with pytest.raises(ValueError, match="ties 'b' to 'd'"):
        ds.sensitivity(lambda r: r.a, space, 64, groups={"ac": ["a", "c"]})


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ({"g": ["x1", "y"]}, "neither one of the inputs"),
        ({"g": [3]}, "position from 0 to 2"),
        ({"g": [0, 1], "h": [1, 2]}, "overlap"),
        ({"g": []}, "empty"),
        ({"x3": [0, 1]}, "two rows"),
        ([[0, 1], [2]], "must be a dict"),
        (["g", "g"], "each of the 3 inputs"),
    ],
)
def test_bad_groups_are_refused_before_any_run(groups, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ds.sensitivity(lambda X: pytest.fail("f was called"), CUBE, 64, groups=groups)
