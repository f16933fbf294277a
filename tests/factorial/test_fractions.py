"""Grids, screening designs and fractions, against formulas, brute force and published patterns."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st

import doesample as ds
from doesample._base.fields import field_tables
from doesample.factorial.fractions import aberration_keys, tabu_columns
from doesample.factorial.generators import signs_of
from doesample.factorial.grids import integer_root

# Words of length 3 to 7 in the minimum aberration designs, from the R package FrF2.
PUBLISHED = {
    (8, 4): [0, 1],
    (8, 5): [2, 1, 0],
    (8, 6): [4, 3, 0, 0],
    (8, 7): [7, 7, 0, 0, 1],
    (16, 5): [0, 0, 1],
    (16, 6): [0, 3, 0, 0],
    (16, 7): [0, 7, 0, 0, 0],
    (16, 8): [0, 14, 0, 0, 0],
    (16, 9): [4, 14, 8, 0, 4],
    (16, 10): [8, 18, 16, 8, 8],
    (16, 11): [12, 26, 28, 24, 20],
    (16, 12): [16, 39, 48, 48, 48],
    (16, 13): [22, 55, 72, 96, 116],
    (16, 14): [28, 77, 112, 168, 232],
    (16, 15): [35, 105, 168, 280, 435],
    (32, 6): [0, 0, 0, 1],
    (32, 7): [0, 1, 2, 0, 0],
    (32, 8): [0, 3, 4, 0, 0],
    (32, 9): [0, 6, 8, 0, 0],
    (32, 10): [0, 10, 16, 0, 0],
    (32, 11): [0, 25, 0, 27, 0],
    (32, 12): [0, 38, 0, 52, 0],
    (32, 13): [0, 55, 0, 96, 0],
    (32, 14): [0, 77, 0, 168, 0],
    (32, 15): [0, 105, 0, 280, 0],
    (32, 16): [0, 140, 0, 448, 0],
    (32, 17): [8, 140, 112, 448, 504],
    (32, 18): [16, 148, 224, 560, 1008],
    (32, 19): [24, 164, 344, 784, 1624],
    (32, 20): [32, 188, 480, 1128, 2464],
    (32, 21): [40, 220, 641, 1608, 3640],
    (32, 22): [48, 263, 832, 2224, 5312],
    (32, 23): [56, 315, 1064, 3024, 7616],
    (32, 24): [64, 378, 1344, 4032, 10752],
    (32, 25): [76, 442, 1656, 5376, 15004],
    (32, 26): [88, 518, 2032, 7032, 20600],
    (32, 27): [100, 606, 2484, 9064, 27852],
    (32, 28): [112, 707, 3024, 11536, 37136],
    (32, 29): [126, 819, 3640, 14560, 49036],
    (32, 30): [140, 945, 4368, 18200, 63960],
    (32, 31): [155, 1085, 5208, 22568, 82615],
}


def resolution(X):
    lengths = np.flatnonzero(ds.word_length_pattern(X)) + 1
    return lengths[0] if len(lengths) else math.inf


def is_orthogonal(signs):
    model = np.column_stack([np.ones(len(signs)), signs])
    return np.array_equal(model.T @ model, len(model) * np.eye(model.shape[1]))


@given(st.lists(st.integers(1, 5), min_size=1, max_size=4))
def test_grids_are_products_of_their_axes(levels):
    faces = [np.linspace(0, 1, m) if m > 1 else [0.5] for m in levels]
    centres = [np.linspace(0, 1, 2 * m + 1)[1::2] for m in levels]
    assert np.allclose(ds.full_factorial(levels), list(itertools.product(*faces)))
    assert np.allclose(ds.sukharev_grid(np.array(levels)), list(itertools.product(*centres)))


def test_grids_reach_their_bounds_exactly_and_take_many_dimensions():
    X = ds.full_factorial([7, 50], bounds=[(0.1, 0.3), (-1e300, 1e300)])
    assert X[0].tolist() == [0.1, -1e300] and X[-1].tolist() == [0.3, 1e300]
    assert ds.full_factorial([1] * 200 + [2]).shape == (2, 201)


def test_a_grid_in_a_space():
    variables = {"rate": ds.Real(1e-3, 10, log=True), "kind": ds.Categorical(["b", "c", "a"])}
    space = ds.Space(variables | {"layers": ds.Integer(1, 9), "load": scipy.stats.norm()})
    grid = ds.full_factorial({"layers": 3, "load": 2, "kind": 3, "rate": 5}, bounds=space)
    assert grid.equals(ds.full_factorial([5, 3, 3, 2], bounds=space)) and len(grid) == 90
    assert np.allclose(grid.rate.unique(), [1e-3, 1e-2, 0.1, 1, 10])
    assert list(grid.kind.unique()) == ["b", "c", "a"] and list(grid.layers.unique()) == [1, 5, 9]
    assert np.allclose(grid.load.unique(), scipy.stats.norm.ppf([0.25, 0.75]))
    with pytest.raises(ValueError, match="4 values of 'kind'"):
        ds.full_factorial([2, 4, 2, 2], bounds=space)
    with pytest.raises(ValueError, match=r"rows 3, 4, 5\)"):
        ds.full_factorial([2, 3], bounds=ds.Space(variables, constraints=[lambda r: r.rate < 5]))


def test_a_grid_of_conditional_or_correlated_variables():
    momentum = ds.Conditional(ds.Real(0.5, 1), when={"solver": ["sgd"]})
    space = ds.Space({"solver": ds.Categorical(["sgd", "adam"]), "momentum": momentum})
    assert list(ds.full_factorial([2, 3], bounds=space).momentum) == [0.5, 0.75, 1, 0]
    space = ds.Space(dict.fromkeys("ab", ds.Real(0, 1)), correlation=[[1, 0.8], [0.8, 1]])
    with pytest.raises(ValueError, match="correlation"):
        ds.full_factorial([3, 3], bounds=space)


def test_named_levels_are_matched_with_named_bounds():
    grid = ds.full_factorial(pd.Series({"y": 3, "x": 2}), bounds={"x": (0, 1), "y": (5, 9)})
    assert grid.tolist() == [[y, x] for y in (5, 7, 9) for x in (0, 1)]
    with pytest.raises(ValueError, match="same labels"):
        ds.full_factorial({"y": 3, "z": 2}, bounds={"x": (0, 1), "y": (5, 9)})


@given(st.integers(1, 10**20), st.integers(1, 70))
def test_integer_root_is_exact_around_powers(m, d):
    assert integer_root(m**d, d) == m and integer_root(m**d - 1, d) == m - 1


@pytest.mark.parametrize("q", [2, 3, 4, 8, 9, 13, 16, 25, 27, 32, 49])
def test_field_axioms(q):
    add, times = field_tables(q)
    a, b, c = np.indices((q, q, q))
    for table in (add, times):
        assert np.array_equal(table, table.T)
        assert np.array_equal(table[table[a, b], c], table[a, table[b, c]])
    assert np.array_equal(times[a, add[b, c]], add[times[a, b], times[a, c]])
    assert (np.sort(np.vstack([add, times[1:]])) == np.arange(q)).all()


def test_plackett_burman_is_orthogonal_in_the_next_multiple_of_four():
    for d in [*range(1, 88), 99, 243]:
        signs = ds.plackett_burman(d, coded=True)
        assert signs.shape == (d // 4 * 4 + 4, d) and is_orthogonal(signs)
        assert np.array_equal(ds.plackett_burman(d), signs > 0)
    assert len(ds.plackett_burman(88)) == 96


@pytest.mark.parametrize(("runs", "d"), PUBLISHED)
def test_search_finds_the_published_minimum_aberration(runs, d):
    X = ds.fractional_factorial(d, runs=runs)
    assert len(np.unique(X, axis=0)) == runs
    assert ds.word_length_pattern(X)[:7].tolist() == [0, 0, *PUBLISHED[runs, d]]


@pytest.mark.parametrize(
    ("d", "k"), [(14, 6), (20, 6), (27, 6), (41, 6), (24, 7), (28, 7), (70, 7)]
)
def test_larger_fractions_are_not_beaten_by_fresh_searches(d, k):
    signs = ds.fractional_factorial(d, runs=2**k, coded=True, progress=False)
    assert is_orthogonal(signs) and resolution(signs) == (4 if 2 * d <= 2**k else 3)
    every, rng = np.arange(1, 2**k), np.random.default_rng(1)
    for seed in range(20):
        rival = signs_of(tabu_columns(rng.permutation(every)[:d], every, d, k, 50, seed), k)
        assert ds.word_length_pattern(signs).tolist() <= ds.word_length_pattern(rival).tolist()


def test_search_finds_the_golay_code():
    pattern = ds.word_length_pattern(ds.fractional_factorial(23, runs=2048, effort=0.1))
    assert pattern[:8].tolist() == [0, 0, 0, 0, 0, 0, 253, 506]


def test_keys_sort_as_patterns_do():
    rng = np.random.default_rng(0)
    designs = np.array([rng.permutation(np.arange(1, 32))[:9] for _ in range(60)])
    patterns = [ds.word_length_pattern(signs_of(design, 5)).tolist() for design in designs]
    keys = aberration_keys(designs, 5, 9)
    assert sorted(range(60), key=keys.__getitem__) == sorted(range(60), key=patterns.__getitem__)


@pytest.mark.parametrize(
    ("d", "wanted", "runs"),
    [
        (1, 3, 2), (2, 3, 4), (3, 3, 4), (7, 3, 8), (8, 3, 16), (63, 3, 64), (255, 3, 256),
        (3, 4, 8), (8, 4, 16), (9, 4, 32), (64, 4, 128), (33, 5, 1024), (9, 6, 128),
        (15, 15, 2**14), (4, 10**12, 16),
    ],
)  # fmt: skip
def test_resolution_takes_the_fewest_runs(d, wanted, runs):
    X = ds.fractional_factorial(d, resolution=wanted, effort=0.2, progress=False)
    assert X.shape == (runs, d) and (runs > 512 or resolution(X) >= wanted)


def test_resolution_five_takes_the_fewest_runs_up_to_23_factors():
    most_factors = {16: 5, 32: 6, 64: 8, 128: 11, 256: 17, 512: 23}
    for d in range(4, 24):
        X = ds.fractional_factorial(d, resolution=5, effort=0.1, progress=False)
        assert len(X) == min(runs for runs, most in most_factors.items() if d <= most)
        assert resolution(X) >= 5


@pytest.mark.parametrize(
    "generators",
    [
        *[["D=AB", "E=-AC"], "AB -AC", "d = ab, e = -ca", "a b c ab -ac", ("+AB", "-AC")],
        *["D=AB; E=-AC;", "D = A * B\nE = - A * C", ["A*B", "- A:C"], "D=A·B;E=−A×C", "A*B -A*C"],
        {"D": "AB", "E": "-A*C"},
    ],
)
def test_spellings_of_generators(generators):
    A, B, C, D, E = ds.fractional_factorial(5, generators=generators, runs=8, coded=True).T
    assert np.array_equal(np.column_stack([A, B, C]) > 0, ds.full_factorial([2, 2, 2]))
    assert np.array_equal(D, A * B) and np.array_equal(E, -A * C)


@given(st.integers(1, 12), st.integers(1, 6), st.integers(0, 99))
def test_patterns_and_aliases_match_brute_force(n, d, seed):
    signs = np.random.default_rng(seed).choice([-1, 1], (n, d))
    groups = [group for t in range(d + 1) for group in itertools.combinations(range(d), t)]
    columns = {"".join("ABCDEF"[i] for i in g) or "mean": signs[:, g].prod(axis=1) for g in groups}
    squares = [column.mean() ** 2 for column in columns.values()]
    assert np.allclose(ds.word_length_pattern(signs), np.bincount([*map(len, groups)], squares)[1:])
    for name, found in ds.aliases(signs, order=d).items():
        weights = {other: columns[name] @ column / n for other, column in columns.items()}
        assert found == {other: w for other, w in weights.items() if w and other != name}


def test_screening_works_in_any_units():
    unit = ds.plackett_burman(5)
    real = ds.scale(unit, [(0.1, 0.3), (-1, 1), (0, 1), (300, 450), (-1e300, 1e300)])
    slopes = np.array([[1.0, 0, -2, 0, 5], [0, 3, 0, 0, 0]]).T
    assert np.allclose(ds.main_effects(real, 1e9 + unit @ slopes), slopes)
    assert ds.aliases(real) == ds.aliases(unit)
    assert np.array_equal(ds.fold_over(real)[8:] == real.max(axis=0), unit == 0)
    assert ds.fold_over([[0, 1]]).tolist() == [[0, 1], [1, 0]]


def test_fold_over_clears_aliases():
    X = ds.fractional_factorial(7, runs=8)
    assert resolution(ds.fold_over(X)) == 4
    structure = ds.aliases(ds.fold_over(X, columns=[0]))
    assert not any(structure[name] for name in structure if "A" in name) and structure["B"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"d": 5, "runs": 12}, "power of two"),
        ({"d": 8, "runs": 8}, "at least 16"),
        ({"d": 3, "runs": 16}, "at most 8"),
        ({"d": 5, "resolution": 2}, "at least 3"),
        ({"d": 6, "runs": 16, "resolution": 5}, "reaches only 4"),
        ({"d": 4, "runs": 16, "generators": "ABC"}, "give 8"),
        ({"d": 30, "runs": 2**13}, "limit of 4096"),
        ({"d": 200, "resolution": 5}, "limit of 4096"),
        ({"d": 10**12}, "memory"),
        ({"d": 10**12, "resolution": 10**9}, "memory"),
        ({"d": 10**12, "generators": "AB"}, "memory"),
        ({"d": 5, "generators": "AB BA"}, "two factors"),
        ({"d": 4, "generators": "D=A"}, "two factors"),
        ({"d": 4, "generators": "AD"}, "base factors"),
        ({"d": 4, "generators": "AAB"}, "once each"),
        ({"d": 4, "generators": "E=AB"}, "D=AB"),
        ({"d": 1, "generators": "A B"}, "too many"),
    ],
)
def test_impossible_fractions_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        ds.fractional_factorial(**options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ds.full_factorial(3), "each dimension"),
        (lambda: ds.full_factorial([]), "flat list"),
        (lambda: ds.full_factorial(range(1, 10**12)), "memory"),
        (lambda: ds.full_factorial([2, 0]), r"levels\[1\]"),
        (lambda: ds.full_factorial([2, True]), "whole number"),
        (lambda: ds.full_factorial([2, 2], bounds=[(0, 1)]), "bounds"),
        (lambda: ds.sukharev_grid([10] * 5000), "memory"),
        (lambda: ds.plackett_burman(10**12), "memory"),
        (lambda: ds.fractional_factorial(4, generators=7), "text"),
        (lambda: ds.aliases(ds.full_factorial([3, 2])), "two levels"),
        (lambda: ds.aliases(ds.plackett_burman(47), order=10**9), "effects"),
        (lambda: ds.fold_over([[0, 1]], columns=[2]), "at most 1"),
        (lambda: ds.main_effects([[0, 1], [1, 1]], [1, 2]), "Column 1"),
        (lambda: ds.main_effects([[0], [1]], [1, np.nan]), "finite"),
        (lambda: ds.main_effects([[0], [1]], [1, 2, 3]), "2 runs"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
