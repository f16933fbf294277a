"""Every pair of levels appears as evenly as the number of runs allows."""

import itertools

import numpy as np
import pytest
from scipy import stats

import doesample as ds
from doesample import Categorical, Conditional, Integer, Levels, Linear, Real, Space

pytestmark = pytest.mark.filterwarnings("error")
UNIT = Real(0, 1)
BLEND = dict.fromkeys("xyz", UNIT)
MIXTURE = Linear(dict.fromkeys("xyz", 1), low=1, high=1)


def factors(levels, kind=Categorical):
    return {f"f{k}": kind(range(count)) for k, count in enumerate(levels)}


def pair_counts(runs, levels):
    """For each two factors, the count of each pair of their levels."""
    table = runs[[f"f{k}" for k in range(len(levels))]].to_numpy(int)
    return [
        np.bincount(table[:, a] * levels[b] + table[:, b], minlength=levels[a] * levels[b])
        for a, b in itertools.combinations(range(len(levels)), 2)
    ]


@pytest.mark.parametrize("kind", [Categorical, Levels])
@pytest.mark.parametrize(("levels", "n"), [([5] * 6, 25), ([2] + [3] * 7, 18), ([2] * 11, 12)])
def test_a_known_array_is_matched(kind, levels, n):
    runs = Space(factors(levels, kind)).sample(n, rng=0)
    assert not any(np.ptp(counts) for counts in pair_counts(runs, levels))


@pytest.mark.parametrize(("levels", "n"), [([3] * 4, 9), ([3] * 13, 18)])
def test_every_pair_is_covered_in_the_runs_that_pict_needs(levels, n):
    assert all(c.all() for c in pair_counts(Space(factors(levels)).sample(n, rng=0), levels))


@pytest.mark.parametrize(
    ("others", "constraints"),
    [
        ({"x": UNIT, "k": Integer(1, 50)}, []),
        ({"x": stats.norm(), "y": UNIT}, []),
        ({"x": Conditional(UNIT, when={"f0": [1]}), "y": UNIT}, []),
        (BLEND, [MIXTURE]),
        (BLEND, [lambda r: r.x + r.y < 0.5 + r.f0 / 2]),
    ],
)
def test_pairs_stay_even_beside_other_variables_and_when_extended(others, constraints):
    space = Space(factors([3] * 4) | others, constraints=constraints)
    runs = space.extend(space.sample(9, rng=0, effort=0.2), 9, rng=0, effort=0.2)
    assert np.all(np.equal(pair_counts(runs[:9], [3] * 4), 1))
    assert np.all(np.equal(pair_counts(runs, [3] * 4), 2)) and not runs.duplicated().any()


def test_each_level_is_spread_over_a_mixture():
    runs = Space(factors([3, 3]) | BLEND, constraints=[MIXTURE]).sample(27, rng=0, effort=0.3)

    def closest(table):
        groups = (runs[list("xyz")].groupby(table[name].to_numpy()) for name in ("f0", "f1"))
        return np.mean([ds.separation(part) for group in groups for _, part in group])

    assert closest(runs) > max(closest(runs.sample(frac=1, random_state=k)) for k in range(20))


@pytest.mark.parametrize("others", [{}, {"x": UNIT}])
def test_forbidden_pairs_are_left_out_and_the_rest_covered(others):
    def allowed(runs):
        return ((runs.f0 != 0) | (runs.f1 != 0)) & ((runs.f1 != 2) | (runs.f2 != 1))

    space = Space(factors([3] * 6) | others, constraints=[allowed])
    runs = space.sample(18, rng=0, effort=0.3)
    assert sum((counts == 0).sum() for counts in pair_counts(runs, [3] * 6)) == 2
    assert all(set(runs[name].value_counts()) == {6} for name in factors([3] * 6))
    more = space.extend(runs, 9, rng=0, effort=0.1)
    assert allowed(more).all() and not more.duplicated().any()


def test_a_second_round_covers_what_the_first_missed():
    space = Space(factors([4] * 5))
    array = space.sample(16, rng=0)
    more = space.extend(array[:10], 6, rng=1)
    assert np.all(np.equal(pair_counts(more, [4] * 5), 1))
    small = Space(factors([2, 3]) | {"k": Integer(1, 5)})
    whole = small.extend(small.sample(13, rng=0), 17, rng=0)
    assert len(whole.drop_duplicates()) == 30
