"""Latin hypercubes and their relatives, against counts of bins, SciPy and pinned plans."""

import itertools
import warnings
from collections import Counter

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st

import doesample as ds
from doesample.projection.latin import place_in_bins

sizes, dimensions, seeds = st.integers(1, 60), st.integers(1, 6), st.integers(0, 999)


def fills_every_bin(X):
    return (np.sort(np.floor(X.T * len(X))) == np.arange(len(X))).all()


def pairs_are_grids(cells):
    pairs = itertools.combinations(cells.T.tolist(), 2)
    return all(len(set(zip(*pair, strict=True))) == len(cells) for pair in pairs)


@given(sizes, dimensions, st.booleans(), seeds)
def test_latin_hypercubes_fill_every_bin(n, d, centered, seed):
    X = ds.latin_hypercube(n, d, centered=centered, rng=seed)
    assert X.shape == (n, d) and X.flags.c_contiguous and fills_every_bin(X) and ds.is_latin(X)
    assert np.allclose(X * n % 1, 0.5) == centered
    assert np.array_equal(np.floor(X * n), ds.uniform_projection(n, d, rng=seed))


def test_permutations_and_offsets_are_uniform():
    counts = Counter(map(tuple, ds.uniform_projection(4, 24_000, rng=0).T.tolist()))
    assert len(counts) == 24 and scipy.stats.chisquare(list(counts.values())).pvalue > 0.01
    assert scipy.stats.kstest(ds.latin_hypercube(5, 5000, rng=0)[0], "uniform").pvalue > 0.01


@pytest.mark.parametrize("n", [1, 3, 49, 1000, 10**6 + 3, 2**40 - 1])
@pytest.mark.parametrize("offset", [0.0, 1 - 2.0**-53])
def test_extreme_offsets_stay_in_their_bins(n, offset):
    bins = np.linspace(0, n - 1, 5000).astype(np.int64)
    x = place_in_bins(bins, n, np.full(5000, offset))
    assert np.array_equal(np.floor(x * n), bins) and (bins / n < x).all()
    assert (x < (bins + 1) / n).all()


def test_is_latin_at_the_edges():
    for n in range(2, 120):
        ranks = np.arange(n)[:, None]
        assert all(map(ds.is_latin, [ranks, ranks / n, ranks * (1 / n), ranks / (n - 1)]))
        assert not ds.is_latin(ranks + 1) and not ds.is_latin(ranks / n - 1e-9)
    for column in ([0.5, 0.75], [0.5, 0.5], [0.2, 1.1], [0.1, 0.49], [-1e300, 1e300], [2.0]):
        assert not ds.is_latin(np.array(column)[:, None])
    assert ds.is_latin(scipy.stats.qmc.LatinHypercube(4, rng=0).random(100))


@given(st.integers(2, 30), dimensions, seeds)
def test_swap_changes_two_entries_of_one_column(n, d, seed):
    for X in (ds.uniform_projection(n, d, rng=0), ds.latin_hypercube(n, d, rng=0)):
        X.flags.writeable = False
        mutant = ds.swap_mutation(X, rng=seed)
        _, columns = np.nonzero(mutant != X)
        assert mutant.dtype == X.dtype and ds.is_latin(mutant)
        assert len(columns) == 2 and columns[0] == columns[1]
    assert ds.swap_mutation([[0.5, 0.2]]).tolist() == [[0.5, 0.2]]


@given(sizes, dimensions, st.booleans(), seeds)
def test_latinize_keeps_the_order_even_with_ties(n, d, centered, seed):
    X = np.random.default_rng(seed).integers(-3, 9, (n, d)) / 5
    Y = ds.latinize(X, centered=centered, rng=seed)
    assert ds.is_latin(Y)
    assert np.array_equal(np.take_along_axis(X, Y.argsort(axis=0), axis=0), np.sort(X, axis=0))
    latin = ds.latin_hypercube(n, d, centered=centered, rng=seed)
    assert np.array_equal(ds.latinize(latin, centered=centered), latin)


@given(sizes, seeds)
def test_latin_squares(n, seed):
    square = ds.latin_square(n, rng=seed)
    assert (np.sort(np.vstack([square, square.T])) == np.arange(n)).all()


@pytest.mark.parametrize("q", [1, 2, 3, 4, 5, 7, 8, 9, 11, 16, 25, 27])
def test_strength_two(q):
    for d in (1, 2, q + 1):
        array = ds.orthogonal_array(q, d, rng=q)
        assert (np.sort(array.T) == np.repeat(range(q), q)).all() and pairs_are_grids(array)
        X = ds.latin_hypercube(q * q, d, strength=2, rng=q)
        assert X.shape == (q * q, d) and fills_every_bin(X) and pairs_are_grids(np.floor(X * q))


@given(st.integers(1, 12), st.integers(1, 7), dimensions, st.booleans(), seeds)
def test_every_slice_is_latin(m, slices, d, centered, seed):
    X = ds.sliced_latin_hypercube(m * slices, d, slices=slices, centered=centered, rng=seed)
    assert X.shape == (m * slices, d) and all(map(fills_every_bin, [X, *np.split(X, slices)]))


@pytest.mark.parametrize(("n", "d", "limit"), [(20, 3, 0.04), (100, 8, 0.02), (2000, 5, 0.002)])
def test_correlate_meets_its_target(n, d, limit):
    for seed in range(4):
        target = np.corrcoef(np.random.default_rng(seed).normal(size=(d, 2 * d)))
        diagonal = np.sort(ds.latin_hypercube(n, d, rng=seed), axis=0)
        for X in (diagonal, np.exp(9 * ds.latin_hypercube(n, d, rng=seed))):
            Y = ds.correlate(X, target, rng=seed)
            assert np.array_equal(np.sort(Y, axis=0), np.sort(X, axis=0))
            assert abs(scipy.stats.spearmanr(Y).statistic - target).max() < limit


@given(st.integers(1, 8), dimensions, seeds)
def test_correlate_takes_tiny_plans_and_singular_targets(n, d, seed):
    X, signs = ds.latin_hypercube(n, d, centered=True, rng=seed), (-1.0) ** np.arange(d)
    assert ds.is_latin(ds.correlate(X, np.eye(d), rng=seed))
    Y = (ds.correlate(X, np.outer(signs, signs), rng=seed) - 0.5) * signs
    assert np.allclose(Y, Y[:, :1])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("centered", [False, True])
def test_extending_by_multiples_stays_latin_again_and_again(centered):
    for n, factors in itertools.product(range(1, 60), [(2, 3, 5), (6, 1, 7), (3, 2, 2)]):
        X = ds.latin_hypercube(n, 3, centered=centered, rng=n)
        for stage, factor in enumerate(factors):
            Y = ds.extend_latin(X, (factor - 1) * len(X), centered=centered, rng=n)
            assert len(Y) == factor * len(X) and np.array_equal(Y[: len(X)], X) and ds.is_latin(Y)
            assert stage or fills_every_bin(Y)
            X = Y


@given(st.integers(0, 40), st.integers(1, 50), st.booleans(), seeds)
def test_other_extensions_fill_all_they_can_and_say_so(n, n_new, latin, seed):
    X = (ds.latin_hypercube if latin else ds.random_uniform)(max(n, 1), 3, rng=seed)[:n]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        Y = ds.extend_latin(X, n_new, rng=seed)
    said = " ".join(str(warning.message) for warning in caught)
    assert np.array_equal(Y[:n], X) and ("not exactly Latin" in said) != fills_every_bin(Y)
    assert ("not uniform" in said) == bool(n and fills_every_bin(X) and n_new % n)
    for bins in np.floor(Y.T * len(Y)):
        assert len(set(bins)) == len(set(bins[:n])) + n_new


@pytest.mark.parametrize(("n", "n_new"), [(10, 3), (2, 1), (7, 10), (10, 10), (3, 9), (1, 4)])
def test_new_points_are_uniform_unless_a_warning_says_otherwise(n, n_new):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        new = ds.extend_latin(ds.latin_hypercube(n, 8000, rng=0), n_new, rng=1)[n:]
    counts = np.histogram(new, 2 * (n + n_new), (0, 1))[0]
    is_uniform = scipy.stats.chisquare(counts).pvalue > 1e-4
    assert is_uniform != any("not uniform" in str(warning.message) for warning in caught)


@pytest.mark.filterwarnings("ignore:X came from a Space")
def test_latin_plans_are_read_on_the_scales_of_their_space():
    space = ds.Space({"rate": ds.Real(1e-4, 1, log=True), "share": ds.Real(0, 1)})
    unit = ds.latin_hypercube(8, 2, rng=0)
    runs = ds.scale(unit, space)
    assert ds.is_latin(runs) and ds.is_latin(runs[["share", "rate"]], bounds=space)
    assert not ds.is_latin(runs.to_numpy())
    assert np.allclose(ds.latinize(runs, centered=False), unit)
    for options in ({}, {"bounds": space}):
        more = ds.extend_latin(runs, 8, rng=1, **options)
        assert np.allclose(more, ds.scale(ds.extend_latin(unit, 8, rng=1), space))
    pairs = [(3, 5), (-1, 0)]
    assert ds.is_latin(ds.extend_latin(ds.scale(unit, pairs), 8, bounds=pairs), bounds=pairs)
    whole = ds.Space({"layers": ds.Integer(1, 9)})
    with pytest.raises(ValueError, match=r"space\.extend"):
        ds.extend_latin(whole.sample(3, rng=0), 3, bounds=whole)


@pytest.mark.parametrize(("rows", "columns"), [("cab", "cab"), ("abc", "bca"), ("bac", "cba")])
def test_correlate_matches_the_target_by_its_labels(rows, columns):
    X = pd.DataFrame(ds.latin_hypercube(200, 3, rng=0), columns=list("abc"))
    target = pd.DataFrame([[1, 0.8, 0], [0.8, 1, -0.3], [0, -0.3, 1]], X.columns, X.columns)
    shuffled = target.loc[list(rows), list(columns)]
    assert np.allclose(np.corrcoef(ds.correlate(X, shuffled, rng=0).T), target, atol=0.01)
    unnamed_rows = target.loc[list(columns), list(columns)].reset_index(drop=True)
    assert np.array_equal(ds.correlate(X, unnamed_rows, rng=0), ds.correlate(X, target, rng=0))
    with pytest.raises(ValueError, match="same labels"):
        ds.correlate(X, shuffled.rename(columns={"a": "z"}))


PINNED = [
    (lambda: ds.uniform_projection(4, 2, rng=7), [[1, 1], [3, 0], [2, 2], [0, 3]]),
    (lambda: ds.latin_square(3, rng=7), [[1, 2, 0], [2, 0, 1], [0, 1, 2]]),
    (lambda: ds.orthogonal_array(4, 3, rng=7)[:3], [[3, 3, 2], [1, 2, 3], [1, 1, 0]]),
    (
        lambda: ds.latin_hypercube(5, 2, rng=7)[:2],
        [[0.97944276, 0.95513714], [0.64504144, 0.06003326]],
    ),
    (
        lambda: ds.latin_hypercube(9, 2, strength=2, rng=7)[:2],
        [[0.81112959, 0.76372816], [0.33391837, 0.86902538]],
    ),
    (
        lambda: ds.sliced_latin_hypercube(6, 2, slices=2, rng=7)[:2],
        [[0.46261428, 0.2042012], [0.21669438, 0.97892557]],
    ),
    (lambda: ds.swap_mutation([[0, 1], [1, 2], [2, 0]], rng=7), [[0, 2], [1, 1], [2, 0]]),
    (
        lambda: ds.latinize(np.zeros((4, 2)), centered=False, rng=7)[:2],
        [[0.97430345, 0.44392142], [0.0, 0.0]],
    ),
    (
        lambda: ds.extend_latin([[0.2, 0.7], [0.9, 0.1]], 2, rng=7)[2:],
        [[0.47430345, 0.44392142], [0.5563018, 0.82504157]],
    ),
]


@pytest.mark.parametrize(("call", "expected"), PINNED)
def test_seeded_output_is_pinned(call, expected):
    assert np.allclose(call(), expected, rtol=0, atol=1e-8)


CONTRADICTORY = [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ds.latin_hypercube(10**12, 2), "memory"),
        (lambda: ds.latin_hypercube(9, 2, strength=3), "at most 2"),
        (lambda: ds.latin_hypercube(36, 2, strength=2), "25 or 49"),
        (lambda: ds.latin_hypercube(3, 2, strength=2), "n = 4"),
        (lambda: ds.latin_hypercube(9, 7, strength=2), "n = 49"),
        (lambda: ds.latin_square(10**9), "memory"),
        (lambda: ds.orthogonal_array(6, 3), "5 or 7"),
        (lambda: ds.orthogonal_array(10**18, 3), "memory"),
        (lambda: ds.sliced_latin_hypercube(10, 2, slices=3), "such as 12"),
        (lambda: ds.correlate(np.eye(3), CONTRADICTORY), "semi-definite"),
        (lambda: ds.correlate(np.eye(2), [[1, 0.5], [0, 1]]), "symmetric"),
        (lambda: ds.correlate(np.eye(2), [[2, 0], [0, 2]]), "diagonal"),
        (lambda: ds.correlate(np.eye(2), [[1, 0]]), "shape"),
        (lambda: ds.extend_latin([[2.0]], 1), "unscale"),
        (lambda: ds.extend_latin([[0.5]], -1), "n_new"),
        (lambda: ds.extend_latin([[0.5]], 10**12), "memory"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.filterwarnings("ignore:X came from a Space")
def test_an_extended_frame_takes_positions():
    runs = ds.Space({"a": ds.Real(0.2, 0.8), "b": ds.Real(0.01, 1, log=True)}).sample(4, rng=0)
    extended = ds.extend_latin(runs, 8, rng=0)
    assert np.array_equal(extended[4:, 1], extended["b"][4:])
