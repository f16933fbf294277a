"""Effects, aliases and fold-overs of tables with names, text, centre runs and lost runs."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import doesample as ds

pytestmark = pytest.mark.filterwarnings("error")

VARIABLES = {
    "heat": ds.Real(0.1, 0.7),
    "rate": ds.Real(1e-3, 10, log=True),
    "layers": ds.Integer(1, 4),
    "alloy": ds.Categorical(["tin", "brass"]),
    "stirred": ds.Categorical([False, True]),
}
SPACE = ds.Space(VARIABLES)
UNIT = ds.fractional_factorial(5, generators="D=AB E=AC")
RUNS, TRUTH = ds.scale(UNIT, SPACE), pd.Series([1.0, -2, 3, 4, 0.5], list(VARIABLES))
Y = pd.Series(7 + UNIT @ TRUTH, name="yield")


def through_a_file(table):
    return pd.read_csv(io.StringIO(table.to_csv(index=False)))


def assert_true(effects):
    assert list(effects.index) == list(TRUTH.index) and np.allclose(effects, TRUTH)


def test_effects_come_with_the_names():
    assert_true(ds.main_effects(RUNS, Y))
    assert_true(ds.main_effects(RUNS.assign(y=Y), "y"))
    assert_true(ds.main_effects(RUNS.join(Y), Y))
    both = ds.main_effects(RUNS, pd.DataFrame({"up": Y, "down": -Y}))
    assert_true(both.up)
    assert_true(-both.down)


def test_the_frame_that_a_space_samples():
    space = ds.Space(VARIABLES | {"held": ds.Real(5, 5), "only": ds.Categorical(["one"])})
    runs = space.sample(8, plan=ds.fractional_factorial, rng=0)
    y = (ds.unscale(runs, space)[:, :5] > 0.5) @ TRUTH
    for options in ({}, {"bounds": space}):
        assert_true(ds.main_effects(runs, y, **options))
        assert ds.aliases(ds.fold_over(runs, **options), **options)["alloy"] == {}


def test_responses_are_matched_by_the_index():
    assert_true(ds.main_effects(RUNS.sample(frac=1, random_state=0), Y))
    assert_true(ds.main_effects(RUNS, Y.sort_values()))
    with pytest.raises(ValueError, match="same labels"):
        ds.main_effects(RUNS.set_axis(list("abcdefgh")), Y.set_axis(list("abcdefgz")))


def test_text_from_a_file_has_its_order_from_the_space_or_warns():
    table = through_a_file(RUNS.assign(y=Y, note="fine"))
    assert_true(ds.main_effects(table[table.columns[::-1]], "y", bounds=SPACE))
    with pytest.warns(UserWarning, match="'tin' less 'brass'"):
        assert ds.main_effects(table.drop(columns="note"), "y")["alloy"] == pytest.approx(-4)


@pytest.mark.parametrize("words", [("low", "high"), ("-", "+"), ("Off", "On"), ("no", "yes")])
def test_words_that_tell_their_own_order(words):
    assert ds.main_effects(pd.DataFrame({"x": words[::-1]}), [5, 3])["x"] == 2


def test_aliases_are_those_of_the_coded_design_by_name():
    def named(effect):
        return effect if effect == "mean" else "*".join(RUNS.columns[[ord(c) - 65 for c in effect]])

    coded = ds.aliases(UNIT)
    assert ds.aliases(RUNS) == {named(e): {named(o): w for o, w in coded[e].items()} for e in coded}
    assert ds.aliases(pd.DataFrame(UNIT, columns=list("ABCDE"))) == coded
    assert np.array_equal(ds.word_length_pattern(RUNS), ds.word_length_pattern(UNIT))


@pytest.mark.parametrize(
    ("names", "numbers"), [(None, None), ("alloy", [3]), (["rate", 4], [1, 4])]
)
def test_a_fold_over_keeps_the_table_as_it_was(names, numbers):
    expected = ds.scale(ds.fold_over(UNIT, columns=numbers), SPACE)
    folded = ds.fold_over(RUNS, columns=names)
    assert folded.equals(expected) and folded.attrs == RUNS.attrs
    folded = ds.fold_over(through_a_file(RUNS.assign(y=Y)), columns=names, bounds=SPACE)
    assert folded[list(VARIABLES)].equals(expected) and folded.y.count() == 8


def test_a_constant_column_is_folded_to_the_other_end_that_it_carries():
    assert ds.fold_over(RUNS[:1]).equals(ds.scale([UNIT[0], 1 - UNIT[0]], SPACE))


def test_a_fold_over_that_breaks_a_constraint_is_refused():
    space = ds.Space(VARIABLES, constraints=[lambda r: (r.heat > 0.2) | (r.alloy == "brass")])
    with pytest.raises(ValueError, match="breaks the constraints"):
        ds.fold_over(RUNS[RUNS.heat > 0.2], bounds=space)


def test_centre_runs():
    X = np.vstack([ds.full_factorial([2, 2, 2]), [0.5] * 3])
    assert np.array_equal(ds.main_effects(X, X @ [1, 2, 3]), [1, 2, 3])
    curved = X @ [1, 2, 3] + 9 * (X[:, 0] - 0.5) ** 2
    assert np.allclose(ds.main_effects(X[1:], curved[1:]), [1, 2, 3])
    assert ds.aliases(X, order=3) == ds.aliases(X[:8], order=3)
    assert np.array_equal(ds.fold_over(X), np.vstack([X, 1 - X]))


def test_centre_runs_on_the_scales_of_a_space():
    unit = np.vstack([UNIT, [0.5, 0.5, 0.5, 0, 1], [0.5, 0.5, 0.5, 1, 1]])
    runs, y = ds.scale(unit, SPACE), unit @ TRUTH + 10 * (unit[:, 0] == 0.5)
    assert_true(ds.main_effects(runs, y))
    assert_true(ds.main_effects(through_a_file(runs), y, bounds=SPACE))
    assert ds.fold_over(runs).equals(ds.scale(np.vstack([unit, 1 - unit]), SPACE))


@given(st.sets(st.integers(0, 11), min_size=1, max_size=2), st.integers(0, 99))
def test_lost_runs_leave_the_least_squares_effects(lost, seed):
    X, y = ds.plackett_burman(11)[:, :4], np.random.default_rng(seed).normal(size=12)
    left = np.delete(np.arange(12), list(lost))
    expected = np.linalg.lstsq(np.c_[X[left], np.ones(len(left))], y[left], rcond=None)[0][:4]
    assert np.allclose(ds.main_effects(X[left], y[left]), expected)
    both = np.column_stack([y, y])
    both[list(lost), 0] = np.nan
    with pytest.warns(UserWarning, match=f"missing in {len(lost)} run"):
        assert np.allclose(ds.main_effects(X, both).T, [expected, ds.main_effects(X, y)])


def test_a_response_that_lacks_a_label_has_lost_that_run():
    with pytest.warns(UserWarning, match=r"rows \[2\]"):
        assert_true(ds.main_effects(RUNS, Y.drop(2)))


def test_a_saturated_design_has_no_run_to_spare():
    with pytest.warns(UserWarning, match="cannot tell the effects"):
        ds.main_effects(ds.plackett_burman(7)[1:], np.arange(7))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ds.main_effects(RUNS, "cost"), "column of X"),
        (lambda: ds.aliases(RUNS.assign(y=Y)), "'y' holds"),
        (lambda: ds.aliases(RUNS.assign(note=list("abcdefgh"))), "'note' holds"),
        (lambda: ds.aliases(RUNS.assign(heat=[np.nan, *RUNS.heat[1:]])), "empty cell"),
        (lambda: ds.aliases(RUNS.rename(columns={"heat": "mean"})), "Rename"),
        (lambda: ds.aliases(RUNS.rename(columns={"heat": "rate"})), "distinct"),
        (lambda: ds.aliases([[0], [1], [10]]), "two levels"),
        (lambda: ds.aliases(pd.DataFrame(ds.full_factorial([3, 3]), columns=["a", "b"])), "centre"),
        (lambda: ds.fold_over(RUNS, columns=["hot"]), "not one of"),
        (lambda: ds.fold_over(pd.DataFrame(UNIT, columns=range(1, 6)), columns=[1]), "position"),
    ],
)
def test_bad_tables(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_plain_frame_of_numbers_is_answered_as_an_array():
    frame, y = pd.DataFrame(UNIT, columns=list("vwxyz")), UNIT @ np.arange(5)
    assert ds.main_effects(frame, y)[3] == pytest.approx(3)
    assert ds.aliases(frame) == ds.aliases(UNIT)
    assert np.array_equal(ds.fold_over(frame, columns=["v"])[8:, 0], 1 - UNIT[:, 0])


NUMBERS = ds.Space({name: ds.Real(1, 5) for name in ["heat", "rate", "time", "load", "feed"]})


def test_positions_give_what_the_array_gives():
    runs = NUMBERS.sample(8, plan=ds.fractional_factorial, rng=0)
    X, y = runs.to_numpy(), runs.to_numpy() @ TRUTH.to_numpy()
    effects, plain = ds.main_effects(runs, y), ds.main_effects(X, y)
    for key in [0, -1, np.int64(2), [3, 1], slice(2), (slice(None), None), plain > 5]:
        assert np.array_equal(effects[key], plain[key])
    assert np.abs(effects)[1] == abs(plain[1]) == -effects["rate"]
    assert effects[np.argsort(-effects)][0] == plain.max()
    assert np.array_equal(effects.reshape(-1, 1), plain[:, None])
    effects[0] = 0
    assert effects["heat"] == 0 and len(effects) == 5
    assert np.array_equal(ds.main_effects(runs, np.c_[y, -y])[:, 1], -plain)
    folded, plain = ds.fold_over(runs), ds.fold_over(X)
    for key in [0, -1, [1, 2], slice(8, None), (slice(None), 0), (9, 2), (plain[:, 0] > 2, 1)]:
        assert np.array_equal(folded[key], plain[key])
    assert np.array_equal(folded[8:][:, 0], folded["heat"][8:])
    with pytest.raises(KeyError):
        folded["hot"]


def test_letters_give_what_the_array_gives():
    named, coded = ds.aliases(RUNS, order=3), ds.aliases(UNIT, order=3)
    assert named == coded and named != ds.aliases(UNIT)
    for effect in coded:
        assert effect in named and named[effect] == named.get(effect) == coded[effect]
    assert named["mean"]["ABD"] == named["mean"]["heat*rate*alloy"] == 1
    assert list(named)[1] == "heat" and "F" not in named and named.get("F") is None
    with pytest.raises(KeyError):
        named["F"]


def test_a_name_outranks_a_letter_or_a_position():
    table = RUNS.set_axis(list("BAxyz"), axis=1)
    table.attrs = {}
    assert ds.aliases(table)["B"] == {"A*y": 1, "x*z": 1}
    assert ds.main_effects(table.set_axis([4, 3, 2, 1, 0], axis=1), Y)[0] == pytest.approx(0.5)


def test_labelled_results_are_pickled_as_plain_ones():
    for result in [ds.main_effects(RUNS, Y), ds.fold_over(RUNS), ds.aliases(RUNS)]:
        stored = pickle.dumps(result)
        assert b"doesample" not in stored and repr(pickle.loads(stored)) == repr(result)


def test_responses_in_every_form():
    assert_true(ds.main_effects(RUNS, [{"up": y, "down": -y} for y in Y])["up"])
    assert_true(ds.main_effects(RUNS, {"up": Y[::-1]})["up"])
    for y in ([None, *Y[1:]], np.ma.masked_array(Y, np.arange(8) == 0)):
        with pytest.warns(UserWarning, match=r"rows \[0\]"):
            assert_true(ds.main_effects(RUNS, y))


def test_an_empty_row_and_a_total_are_no_runs():
    text = RUNS.assign(y=Y).to_csv(index=False) + f",,,,,\nTotal,,,,,{Y.sum()}\n"
    with pytest.warns(ds.SamplingWarning, match="9"):
        assert_true(ds.main_effects(pd.read_csv(io.StringIO(text)), "y", bounds=SPACE))
