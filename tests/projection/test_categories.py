"""Tables of levels, against counts of their pairs, known arrays and the runs that PICT needs."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from doesample._base.progress import Progress
from doesample.projection._arrays import difference_scheme, group_sums
from doesample.projection._categories import FROM_SCRATCH, PairBalance, level_table
from tests.contracts.test_promises import longest_wait_for_a_signal
from tests.isolated import in_forked_child


def levels_of(text):
    """[2, 3, 3] for "2 3^2"."""
    powers = (f"{part}^1".split("^") for part in text.split())
    return [int(q) for q, count, *_ in powers for _ in range(int(count))]


def table(n, levels, seed=0, **options):
    return level_table(n, levels, np.random.default_rng(seed), progress=False, **options)


def pair_counts(rows, levels):
    for a, b in itertools.combinations(range(len(levels)), 2):
        known = rows[(rows[:, [a, b]] >= 0).all(axis=1)]
        yield np.bincount(known[:, a] * levels[b] + known[:, b], minlength=levels[a] * levels[b])


def is_even(rows, levels):
    return all(np.ptp(counts) <= 1 for counts in pair_counts(rows, levels))


KNOWN = {
    4: ["2^3"], 8: ["2^7", "4 2^4"], 9: ["3^4"], 12: ["2^11", "3 2^4", "6 2^2"],
    16: ["2^15", "2^5", "4^5", "4^3 2^6", "8 2^8"], 18: ["2 3^7", "6 3^6", "3^5"],
    20: ["2^19", "5 2^8", "10 2^2"], 24: ["2^23", "4 2^20", "3 4 2^13", "6 4 2^11", "12 2^12"],
    25: ["5^6"], 27: ["3^13", "9 3^9"], 32: ["2^31", "2 4^9", "8 4^8"],
    36: ["2^11 3^12", "2^3 3^13", "6^3", "4 3^13"], 48: ["3 4^13"], 49: ["7^8"],
    50: ["2 5^11", "10 5^10"], 54: ["2 3^25"], 64: ["4^21", "8^9"], 81: ["3^40", "9^10"],
    98: ["2 7^15"], 144: ["12^4"], 243: ["3^6"],
}  # fmt: skip


@pytest.mark.parametrize(("n", "text"), [(n, text) for n in KNOWN for text in KNOWN[n]])
def test_known_arrays_are_exact_and_repeat_no_row(n, text):
    for seed in range(2):
        levels = np.random.default_rng(seed).permutation(levels_of(text)).tolist()
        rows = table(n, levels, seed)
        assert all(np.ptp(counts) == 0 for counts in pair_counts(rows, levels))
        assert len(np.unique(rows, axis=0)) == n


@pytest.mark.parametrize(("n", "text"), [(24, "5^6"), (26, "5^6"), (19, "2 3^7"), (49, "6^8")])
def test_sizes_near_an_array_are_as_even_as_can_be(n, text):
    assert is_even(table(n, levels_of(text)), levels_of(text))


@pytest.mark.parametrize(
    ("pict", "text"), [(9, "3^4"), (18, "3^13"), (15, "2^100"), (37, "4^15 3^17 2^29")]
)
def test_all_pairs_are_covered_in_the_runs_that_pict_needs(pict, text):
    levels = levels_of(text)
    assert all(counts.min() > 0 for counts in pair_counts(table(pict, levels, effort=0.3), levels))


@pytest.mark.parametrize("q", [2, 3, 4, 5, 6, 7, 9])
def test_difference_schemes(q):
    minus = group_sums(q).argsort(axis=1)
    for r in range(q, 9 * q, q):
        for a, b in itertools.combinations(difference_scheme(r, q).T, 2):
            assert np.bincount(minus[a, b]).tolist() == [r // q] * q


some_levels = st.lists(st.integers(1, 6), min_size=1, max_size=4)


@given(st.integers(0, 60), some_levels, st.integers(0, 99))
def test_columns_are_balanced_and_rows_distinct(n, levels, seed):
    rows = table(n, levels, seed, effort=0.05)
    assert rows.shape == (n, len(levels)) and np.array_equal(
        rows, table(n, levels, seed, effort=0.05)
    )
    for column, q in zip(rows.T, levels, strict=True):
        assert len(counts := np.bincount(column, minlength=q)) == q and np.ptp(counts) <= 1
    assert len(np.unique(rows, axis=0)) == min(n, math.prod(levels))


@given(st.integers(1, 20), st.integers(1, 12), some_levels, st.integers(0, 99))
def test_new_rows_go_to_the_levels_that_have_least(n, old, levels, seed):
    earlier = np.random.default_rng(seed).integers(-1, levels, (old, len(levels)))
    rows = table(n, levels, seed, earlier=earlier, effort=0.02)
    for before, new, q in zip(earlier.T, rows.T, levels, strict=True):
        total = np.bincount([*before[before >= 0], *new], minlength=q)
        assert total[new].max() <= total.min() + 1


@pytest.mark.parametrize(
    ("n", "old", "text"), [(25, 15, "5^6"), (18, 9, "2 3^7"), (24, 7, "2 3 4"), (16, 8, "2^7")]
)
def test_a_part_of_an_array_is_completed(n, old, text):
    levels = levels_of(text)
    earlier = table(n, levels)[:old]
    whole = np.vstack([earlier, table(n - old, levels, seed=1, earlier=earlier)])
    assert is_even(whole, levels) and len(np.unique(whole, axis=0)) == n


@given(st.integers(2, 20), st.integers(0, 6), st.integers(0, 400), st.integers(0, 99))
def test_the_kernel_keeps_true_counts_of_its_faults(n, old, steps, seed):
    rng, levels = np.random.default_rng(seed), (3, 2, 4)
    earlier = rng.integers(-1, levels, (old, 3))
    pairs, bar = PairBalance(n, levels, earlier), Progress(1, "", False)
    faults, rows = pairs.anneal(pairs.balanced(earlier[:0], rng), steps, FROM_SCRATCH, rng, bar)
    counts = np.concatenate([*pair_counts(np.vstack([earlier, rows]), levels)])
    repeats = sum(
        int((np.vstack([earlier, rows[:at]]) == row).all(axis=1).sum())
        for at, row in enumerate(rows)
    )
    assert faults == ((counts == 0).sum(), (counts * (counts - 1) // 2).sum() + 4 * repeats)


def test_ctrl_c_acts_within_a_second():
    def work():
        table(150, [10] * 20, effort=1000)

    assert in_forked_child(lambda: longest_wait_for_a_signal(work)) < 1
