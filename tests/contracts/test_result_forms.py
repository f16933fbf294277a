"""Whatever takes results accepts every form of them, and gives what it gives for an array."""

import functools
import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import doesample as ds
from tests.result_forms import NAMED, ONE, UNNAMED

pytestmark = pytest.mark.filterwarnings("ignore::doesample.SamplingWarning")
SPACE = ds.Space({"p": ds.Real(0, 1), "q": ds.Real(0, 1), "r": ds.Real(0, 1)})
LABELS = [15, 11, 18, 12, 17, 13, 16, 14]
RUNS = pd.DataFrame(ds.sobol(8, 3, rng=0), LABELS, list("pqr"))
CORNERS = pd.DataFrame(ds.full_factorial([2, 2, 2]), LABELS, list("pqr"))
FORMS = ONE | UNNAMED | NAMED


def simulator(form, fails=True):
    """A function of a frame of runs that returns its results in some form. The third run fails."""

    def f(X, fails=fails):
        y = np.column_stack([np.sin(3 * X["p"]) + X["q"], X["q"] * X["r"]])
        y[2:3] = np.nan if fails else y[2:3]
        return FORMS[form](y[:, 0] if form in ONE else y, X.index)

    return f


def fit(X, y, bounds=SPACE):
    return ds.Kriging(bounds, smoothness=2.5).fit(X, y)


@functools.cache
def fitted(several):
    return fit(RUNS, simulator("frame" if several else "Series")(RUNS))


def told(X, y, bounds=SPACE):
    sampler = ds.AdaptiveSampler(bounds)
    sampler.tell(X, y)
    return np.column_stack([sampler.X, sampler.y])


def drawn(ax):
    plt.close(ax.figure)
    marks = [line.get_xydata() for line in ax.lines] + [c.get_offsets() for c in ax.collections]
    return np.vstack(marks)


def leave_one_out(f, several):
    response = "b" if several else None
    return drawn(ds.plot.leave_one_out(fitted(several), f(RUNS), response=response))


def propagated(f, several):
    """The statistics without failures, which would make them NaN, and the count of failures."""
    statistics = ds.propagate(functools.partial(f, fails=False), SPACE, 64, rng=0)
    return np.append(statistics, ds.propagate(f, SPACE, 64, rng=0).attrs["failures"])


ENTRIES = {
    "fit": lambda f, several: fit(RUNS, f(RUNS)).predict(CORNERS),
    "score": lambda f, several: fitted(several).score(RUNS.assign(r=0.5), f(RUNS)),
    "tell": lambda f, several: told(RUNS, f(RUNS)),
    "main_effects": lambda f, several: ds.main_effects(CORNERS, f(CORNERS)),
    "lipschitz_constants": lambda f, several: ds.lipschitz_constants(RUNS, f(RUNS)),
    "propagate": propagated,
    "sensitivity": lambda f, several: ds.sensitivity(f, SPACE, 64, rng=0),
    "leave_one_out": leave_one_out,
    "learning_curve": lambda f, several: drawn(ds.plot.learning_curve(RUNS[:4], f(RUNS[:4]))),
}


@functools.cache
def expected(entry, several):
    return ENTRIES[entry](simulator("matrix" if several else "array"), several)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("entry", ENTRIES)
def test_every_entry_accepts_every_form(entry, form):
    several = form not in ONE
    found = np.asarray(ENTRIES[entry](simulator(form), several), float)
    assert np.isfinite(found).any()
    np.testing.assert_allclose(found, expected(entry, several), rtol=1e-9)


def shaded(ax):
    plt.close(ax.figure)
    return sum(path.vertices.sum() for path in ax.collections[0].get_paths())


SQUARE = ds.Space({"p": ds.Real(0, 1), "q": ds.Real(0, 1)})
SINGLE = {
    "integrate": lambda f: ds.integrate(f, SPACE, 64, rng=0).value,
    "plot.field": lambda f: shaded(ds.plot.field(lambda X: f(X.assign(r=1)), SQUARE)),
}


@pytest.mark.parametrize("form", ONE)
@pytest.mark.parametrize("entry", SINGLE.values(), ids=SINGLE)
def test_an_entry_for_one_response_accepts_every_form_of_one(entry, form):
    assert entry(simulator(form, fails=False)) == entry(simulator("array", fails=False))


PAIRS = dict.fromkeys("pqr", (0, 1))
SHEET_ENTRIES = {
    "fit": lambda X, y: fit(X, y).predict(RUNS),
    "fit with pairs": lambda X, y: fit(X, y, PAIRS).predict(RUNS.assign(note="new")),
    "fit without bounds": lambda X, y: fit(X, y, None).predict(RUNS.assign(note="new")),
    "score": lambda X, y: fitted(False).score(X, y),
    "tell": told,
    "tell with pairs": lambda X, y: told(X, y, PAIRS),
    "main_effects": ds.main_effects,
    "learning_curve": lambda X, y: drawn(ds.plot.learning_curve(X, y)),
}


@pytest.mark.parametrize("entry", SHEET_ENTRIES.values(), ids=SHEET_ENTRIES)
def test_empty_rows_notes_and_totals_are_left_out(entry):
    runs = CORNERS.assign(y=[3, 1, 4, 1, 5, 9, 2, 6])
    lines = runs.to_csv(index=False).splitlines()
    saved = [*lines[:3], ",,,", "oven broke,,,", *lines[3:], "Total,4,4,31", ",,,"]
    sheet = pd.read_csv(io.StringIO("\n".join(saved)))
    with pytest.warns(ds.SamplingWarning) as caught:
        found = entry(sheet[list("pqr")], sheet["y"])
    assert sum(str(warning.message).startswith("Left out") for warning in caught) == 2
    np.testing.assert_allclose(found, entry(CORNERS, runs["y"]), rtol=1e-9)
