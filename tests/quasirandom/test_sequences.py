"""Sequences and lattices, against exact arithmetic, brute force and SciPy."""

import functools
import math
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import qmc

import doesample as ds
from doesample._base.draws import skip_to
from tests.isolated import run_python

SEQUENCES = [ds.additive_recurrence, ds.halton, ds.sobol]


def radical_inverse(index, base):
    rest, digit = divmod(index, base)
    return (digit + radical_inverse(rest, base)) / base if index else Fraction(0)


def squared_torus_separation(n, a, d):
    residues = np.outer(np.arange(1, n), [pow(int(a), j, n) for j in range(d)]) % n
    return (np.minimum(residues, n - residues) ** 2).sum(axis=1).min()


@pytest.mark.parametrize("plan", [*SEQUENCES, ds.korobov, ds.hammersley])
@pytest.mark.parametrize("shape", [(1, 1), (1, 5), (2, 2), (9, 1), (3, 40)])
def test_smallest_sizes(plan, shape):
    X = plan(*shape) if plan is ds.hammersley else plan(*shape, rng=0)
    assert X.shape == shape and X.dtype == np.float64 and X.flags.c_contiguous
    assert X.min() >= 0 and X.max() < 1


@pytest.mark.parametrize("sequence", [*SEQUENCES, functools.partial(ds.halton, leap=409)])
@given(st.integers(1, 5000), st.integers(1, 50), st.integers(1, 20), st.sampled_from([0, 10**9]))
def test_start_continues_the_sequence(sequence, n, m, d, start):
    parts = [sequence(n, d, start=start, rng=5), sequence(m, d, start=start + n, rng=5)]
    assert np.array_equal(np.vstack(parts), sequence(n + m, d, start=start, rng=5))


@pytest.mark.parametrize("plan", [*SEQUENCES, ds.korobov])
def test_a_generator_is_advanced_and_its_state_decides(plan):
    rng = np.random.default_rng(0)
    state, first = rng.bit_generator.state, plan(8, 2, rng=rng)
    assert not np.array_equal(first, plan(8, 2, rng=rng))
    rng.bit_generator.state = state
    assert np.array_equal(first, plan(8, 2, rng=rng))


@pytest.mark.parametrize("start", [0, 10**6, 2**53 - 3])
def test_recurrence_keeps_its_precision(start):
    with localcontext(prec=60):
        roots = [Decimal(prime).sqrt() for prime in (2, 3, 5)]
        exact = [[float((start + i) * root % 1) for root in roots] for i in range(3)]
        golden = float(start * (roots[2] - 1) / 2 % 1)
    assert np.abs(ds.additive_recurrence(3, 3, shift=False, start=start) - exact).max() < 3e-16
    assert abs(ds.additive_recurrence(1, 1, shift=False, start=start)[0, 0] - golden) < 3e-16


def test_recurrence_with_any_step():
    X = ds.additive_recurrence(9, 2, c=[-0.375, 7.25], shift=False)
    assert np.array_equal(X, np.outer(range(9), [-0.375, 7.25]) % 1)


@given(st.sampled_from([2, 3, 10, 47, 2053, 2**26]), st.integers(0, 10**12))
def test_van_der_corput_is_correctly_rounded(base, start):
    exact = [float(radical_inverse(start + i, base)) for i in range(30)]
    assert ds.van_der_corput(30, base=base, start=start).tolist() == exact


def test_plain_halton_and_hammersley_match_scipy():
    theirs = qmc.Halton(35, scramble=False).random(5000)
    assert np.abs(ds.halton(5000, 35, scramble=False) - theirs).max() < 1e-15
    assert np.abs(ds.halton(30, 35, scramble=False, leap=151) - theirs[::151][:30]).max() < 1e-15
    assert np.allclose(ds.hammersley(5000, 36), np.c_[np.arange(5000) / 5000, theirs])


@pytest.mark.parametrize("bases", [(2, 3), (4, 15), (19, 23), (2053, 2)])
def test_scrambled_halton_keeps_a_point_in_every_box(bases):
    boxes = (bases[0], bases[1] ** 2)
    X = ds.halton(math.prod(boxes), 2, bases=bases, start=77, rng=1)
    assert len(np.unique((X * boxes).astype(int), axis=0)) == len(X)


def test_scrambling_is_uniform_on_pairs_of_digits():
    rng = np.random.default_rng(0)
    digits = np.array([ds.halton(2, 1, bases=[5], rng=rng)[:, 0] * 5 for _ in range(4000)], int)
    _, counts = np.unique(digits, axis=0, return_counts=True)
    assert len(counts) == 20 and np.abs(counts - 200).max() < 55


def test_plain_sobol_is_scipys_with_its_first_point():
    assert np.array_equal(
        ds.sobol(8000, 9, scramble=False), qmc.Sobol(9, scramble=False).random(8192)[:8000]
    )


@pytest.mark.parametrize("start", [1, 2, 3, 64, 65, 12345, 2**20, 3 * 10**6 + 1])
def test_the_jump_agrees_with_scipys_fast_forward(start):
    ours, theirs = qmc.Sobol(3, rng=0), qmc.Sobol(3, rng=0)
    skip_to(ours, start)
    assert np.array_equal(ours.random(9), theirs.fast_forward(start).random(9))


def test_the_last_sobol_points():
    X = ds.sobol(64, 50, scramble=False, start=2**30 - 64)
    gray = [i ^ (i >> 1) for i in range(2**30 - 64, 2**30)]
    assert X[:, 0].tolist() == [radical_inverse(code, 2) for code in gray] and ds.is_latin(X)


def test_scrambled_sobol_points_are_never_on_a_face():
    assert (ds.sobol(100, 5, rng=0) * 2**30 % 1 == 0.5).all()


@pytest.mark.filterwarnings("ignore:The best lattice found")
@given(st.integers(2, 300), st.integers(2, 12), st.booleans())
def test_exhaustive_search_finds_the_first_best_lattice(n, d, latin):
    allowed = [a for a in range(1, n) if not latin or math.gcd(a, n) == 1]
    best = max(allowed, key=lambda a: squared_torus_separation(n, a, d))
    assert ds.korobov_vector(n, d, criterion="separation", tries=None, latin=latin)[1] == best
    assert ds.is_latin(ds.korobov(n, d, rng=n)) and ds.is_latin(ds.korobov(n, d, shift=False))


def test_more_tries_find_better_lattices():
    search = functools.partial(ds.korobov_vector, criterion="separation")

    def found(tries):
        vectors = [search(5000, 4, tries=tries, rng=seed) for seed in range(10)]
        return np.mean([squared_torus_separation(5000, z[1], 4) for z in vectors])

    assert found(1) < found(30) < found(None)


def test_a_shift_moves_the_whole_lattice():
    X, plain = ds.rank1_lattice(21, [1, -8, 30], rng=0), np.outer(range(21), [1, -8, 30]) % 21
    assert np.array_equal(((X - X[0]) * 21).round() % 21, plain)


def test_workers_and_vector_paths_agree():
    for plan in (ds.halton, ds.korobov):
        one, two, seven = (plan(9001, 20, rng=0, workers=workers) for workers in (1, 2, 7))
        assert np.array_equal(one, two) and np.array_equal(one, seven)
    portable = run_python(
        "import doesample as ds; print(ds.korobov_vector(4001, 20, rng=0).tolist())",
        DOESAMPLE_PORTABLE="1",
    )
    assert portable.strip() == str(ds.korobov_vector(4001, 20, rng=0).tolist())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ds.sobol(2, 2, start=2**30 - 1), "start"),
        (lambda: ds.sobol(2, 21202), "21201"),
        (lambda: ds.halton(1, 2, start=2**53), "start"),
        (lambda: ds.halton(3, 2, leap=2**61 - 1), "leap"),
        (lambda: ds.halton(3, 2, start=-1), "start"),
        (lambda: ds.halton(3, 3, bases=[6, 5, 9]), "6 and 9"),
        (lambda: ds.halton(3, 2, bases=[7, 7]), "share no factor"),
        (lambda: ds.halton(3, 2, bases=[2]), "bases"),
        (lambda: ds.halton(3, 2, bases=[2.0, 3.0]), "whole number"),
        (lambda: ds.halton(3, 2, leap=9), "base 3"),
        (lambda: ds.halton(10**12, 10), "memory"),
        (lambda: ds.van_der_corput(2, start=2**53 - 1), "start"),
        (lambda: ds.van_der_corput(2, base=1), "base"),
        (lambda: ds.additive_recurrence(2, 1, start=2**53), "start"),
        (lambda: ds.additive_recurrence(2, 2, c=0.3), "each dimension"),
        (lambda: ds.additive_recurrence(2, 1, c=math.nan), "finite"),
        (lambda: ds.additive_recurrence(2, 1, c=2), "whole number"),
        (lambda: ds.rank1_lattice(10, [2, 4]), "multiples of 2"),
        (lambda: ds.rank1_lattice(10, 3), "list"),
        (lambda: ds.rank1_lattice(10, []), "not empty"),
        (lambda: ds.korobov(10, 2, a=4), "latin=False"),
        (lambda: ds.korobov_vector(10**8, 10, tries=None), "fewer tries"),
    ],
)
def test_refusals(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


@pytest.mark.parametrize(
    ("plan", "last_row"),
    [
        (
            lambda rng: ds.additive_recurrence(50, 2, rng=rng),
            [0.9722958942629392, 0.084812772113245],
        ),
        (lambda rng: ds.halton(50, 2, rng=rng), [0.47887058745594446, 0.08202016638281719]),
        (
            lambda rng: ds.halton(50, 2, bases=[19, 2053], leap=409, rng=rng),
            [0.750818473134104, 0.2880829751595085],
        ),
        (lambda rng: ds.sobol(50, 2, rng=rng), [0.5612903931178153, 0.4562672763131559]),
        (
            lambda rng: ds.rank1_lattice(50, [1, 7], rng=rng),
            [0.22428646402476515, 0.5261890406176338],
        ),
        (lambda rng: ds.korobov(50, 2, rng=rng), [0.22428646402476515, 0.5261890406176338]),
        (
            lambda rng: ds.korobov(5000, 2, tries=30, rng=rng),
            [0.0706528410879881, 0.4761777884076063],
        ),
    ],
)
def test_seeded_output_is_pinned(plan, last_row):
    assert plan(rng=2024)[-1].tolist() == last_row
