"""What the pictures show: scales, the feasible region, results and counts."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats
from scipy.optimize import LinearConstraint

import doesample as ds

MIXED = ds.Space(
    {
        "rate": ds.Real(1e-4, 1, log=True),
        "alloy": ds.Categorical(["tin", "brass", "zinc"]),
        "layers": ds.Integer(1, 3),
        "load": stats.norm(50, 5),
    }
)
DISC = ds.Space(
    {"a": ds.Real(-1, 1), "b": ds.Real(-1, 3)}, constraints=[lambda r: r.a**2 + r.b**2 < 1]
)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def runs_in(space, n=12):
    return space.sample(n, rng=0, effort=0.05, progress=False)


def blend(total, *ranges, **others):
    parts = {f"part {k}": ds.Real(*ends) for k, ends in enumerate(ranges)}
    weights = [1] * len(parts) + [0] * len(others)
    return ds.Space(parts | others, constraints=[LinearConstraint(weights, total, total)])


def shaded(ax):
    """The centres and the areas of the shaded cells."""
    (mesh,) = [item for item in ax.collections if item.get_gid() == "feasible"]
    corners, shown = np.asarray(mesh.get_coordinates()), ~np.ma.getmaskarray(mesh.get_array())
    sides = np.stack([corners[1:, :-1], corners[:-1, 1:]], axis=2) - corners[:-1, :-1, None]
    return ((corners[1:, 1:] + corners[:-1, :-1]) / 2)[shown], np.abs(np.linalg.det(sides))[shown]


def test_a_space_restores_what_a_file_has_lost():
    runs = runs_in(MIXED)
    table = pd.read_csv(io.StringIO(runs.assign(notes="x").iloc[:, ::-1].to_csv(index=False)))
    ax = ds.plot.pairs(table, bounds=MIXED).axes[1]
    assert (ax.get_xscale(), ax.get_xlim()) == ("log", (1e-4, 1))
    assert [label.get_text() for label in ax.get_yticklabels()] == ["tin", "brass", "zinc"]
    marks = np.column_stack([runs.rate, runs.alloy.cat.codes])
    np.testing.assert_allclose(ax.collections[0].get_offsets(), marks)
    ax = ds.plot.plan(table[["load", "rate"]], bounds=MIXED)
    assert (ax.get_xlabel(), ax.get_yscale()) == ("load", "log")
    assert not any(item.get_gid() for item in ax.collections)
    with pytest.raises(ValueError, match="no column 'rate'"):
        ds.plot.pairs(table.rename(columns={"rate": "speed"}), bounds=MIXED)


def test_the_shading_is_the_feasible_region():
    centres, areas = shaded(ds.plot.plan(runs_in(DISC), bounds=DISC))
    assert areas.sum() == pytest.approx(np.pi, rel=0.03)
    assert np.linalg.norm(centres, axis=1).max() < 1.02


def test_the_shadow_of_a_simplex_reaches_its_tips():
    space = blend(1, *[(0, 1)] * 5)
    centres, areas = shaded(ds.plot.plan(runs_in(space).iloc[:, [3, 1]], bounds=space))
    assert areas.sum() == pytest.approx(0.5, abs=0.03)
    assert centres.max(axis=0).min() > 0.9 and centres.sum(axis=1).max() < 1.03


@pytest.mark.parametrize(("total", "others"), [(1, {}), (60, {"heat": ds.Real(0, 9)})])
def test_a_mixture_of_three_is_a_triangle(total, others):
    space = blend(total, (total / 2, total), (0, total), (0, total), **others)
    runs = runs_in(space).iloc[:, :3]
    ax = ds.plot.plan(runs, bounds=space)
    _, b, c = runs.to_numpy().T / total
    expected = np.column_stack([b + c / 2, c * np.sqrt(3) / 2])
    np.testing.assert_allclose(ax.collections[0].get_offsets(), expected, atol=1e-9)
    assert shaded(ax)[1].sum() == pytest.approx(np.sqrt(3) / 16, rel=0.08)
    assert set(runs.columns) <= {text.get_text() for text in ax.texts}
    with pytest.raises(ValueError, match="pairs"):
        ds.plot.plan(ds.random_uniform(5, 3, rng=0))


def test_coinciding_runs_are_counted_and_share_their_mean():
    runs = pd.DataFrame({"alloy": ["tin"] * 3 + ["zinc"], "layers": [1, 1, 1, 2]})
    ax = ds.plot.plan(runs, response=[1, 2, 6, 5])
    assert [(text.get_text(), *text.xy) for text in ax.texts] == [("3", 0, 1)]
    assert ax.collections[0].get_array().tolist() == pytest.approx([3, 3, 3, 5])


@pytest.mark.parametrize("how", ["name", "series", "array", "c"])
@pytest.mark.parametrize("draw", [ds.plot.plan, ds.plot.pairs])
def test_results_colour_the_runs_and_pending_ones_are_hollow(draw, how):
    runs = runs_in(DISC).set_axis(range(30, 6, -2))
    y = runs.a.where(runs.index > 12).rename("$y^$")
    figure = {
        "name": lambda: draw(runs.join(y), bounds=DISC, response="$y^$"),
        "series": lambda: draw(runs, response=y.sort_index().astype("Float64")),
        "array": lambda: draw(runs, response=y.to_numpy(), s=np.arange(12) + 1),
        "c": lambda: draw(runs, c=y.sort_index()),
    }[how]().figure
    figure.canvas.draw()
    filled, hollow = figure.axes[draw is ds.plot.pairs].collections[:2]
    np.testing.assert_allclose(filled.get_array(), runs.a[:9])
    np.testing.assert_allclose(hollow.get_offsets(), runs[9:])
    assert not len(hollow.get_facecolors())
    label = {"array": "response", "c": None}.get(how, "$y^$")
    assert (filled.colorbar and filled.colorbar.ax.get_ylabel()) == label


@pytest.mark.parametrize("done", [0, 9])
def test_a_column_of_results_may_have_empty_cells(done):
    runs = runs_in(DISC)
    runs["y"] = (runs.a + 9).where(runs.index < done)
    figure = ds.plot.pairs(runs)
    assert [len(item.get_offsets()) for item in figure.axes[1].collections] == [done, 12 - done]
    ds.plot.plan(runs, response="y").figure.canvas.draw()
    with pytest.raises(ValueError, match="not among"):
        ds.plot.plan(runs, response="z")


def test_labelled_bounds_and_overlays_go_by_their_names():
    runs = pd.DataFrame({"x": [1000.0, 1400], "y": [5000.0, 5900]})
    for bounds in (runs.agg(["min", "max"]), {"y": (5000, 5900), "x": (1000, 1400)}):
        ax = ds.plot.plan(runs, bounds=bounds)
        assert (ax.get_xlim(), ax.get_ylim()) == ((1000, 1400), (5000, 5900))
    for overlay in (ds.plot.points, ds.plot.plan):
        first = len(ax.collections)
        overlay(runs[["y", "x"]], ax=ax)
        assert np.array_equal(ax.collections[first].get_offsets(), runs)
    ds.plot.field(lambda X: X[:, 0], bounds, ax=ax)
    assert ax.collections[-1].get_paths()[3].vertices[:, 0].max() == 1400
    assert ds.plot.plan(runs.to_numpy()[:, ::-1], bounds=bounds).get_xlabel() == "y"
    with pytest.raises(ValueError, match="same labels"):
        ds.plot.pairs(runs, bounds={"x": (0, 1), "z": (0, 1)})
    x = pd.Series([1, 2], ["a", "b"])
    (line,) = ds.plot.curves(x, {"line": 10 * x[::-1]}, xlabel="", ylabel="").lines
    assert line.get_ydata().tolist() == [10, 20]


def test_a_field_over_a_space_is_asked_only_about_feasible_runs():
    def height(runs):
        assert (runs.a**2 + runs.b**2 < 1).all()
        return np.sqrt(1 - runs.a**2 - runs.b**2)

    ax = ds.plot.field(height, DISC, colorbar="height")
    assert (ax.get_xlabel(), ax.get_ylim()) == ("a", (-1, 3))
    assert ax.collections[0].zmax == pytest.approx(1, abs=0.01)
    assert ax.figure.axes[1].get_ylabel() == "height"


@pytest.mark.parametrize("otherwise", [0, None])
@pytest.mark.parametrize("columns", [["kind", "rate", "load"], ["kind", "rate"]])
def test_a_variable_that_does_not_exist_is_drawn_off_its_range(otherwise, columns):
    rate = ds.Conditional(ds.Real(0.01, 1, log=True), when={"kind": ["b"]}, otherwise=otherwise)
    space = ds.Space(
        {"kind": ds.Categorical(["a", "b"]), "rate": rate, "load": ds.Levels([1, 2, 5])},
        constraints=[lambda r: (r.kind == "a") | (r.rate < 0.1)],
    )
    runs = runs_in(space, 9)
    ax = ds.plot.pairs(runs[columns], bounds=space).axes[1]
    kind, drawn = np.asarray(ax.collections[0].get_offsets()).T
    assert ax.get_yscale() == "log" and ax.get_yticklabels(minor=True)[0].get_text() == "off"
    np.testing.assert_allclose(
        drawn, np.where(runs.kind == "b", runs.rate, ax.get_yticks(minor=True))
    )
    kind, height = shaded(ax)[0].T
    assert height[kind < 0.5].max() < 0.01 and 0.08 < height[kind > 0.5].max() < 0.11


def test_old_runs_outside_the_space_keep_its_scales():
    runs = pl.DataFrame({"layers": [1, 2], "rate": [0.1, 30.0]})
    ax = ds.plot.plan(runs, bounds=MIXED)
    assert (ax.get_yscale(), ax.get_ylim()) == ("log", (1e-4, 30))


def test_the_strata_of_a_space_are_drawn_in_its_units():
    space = ds.Space({"rate": ds.Real(1e-2, 1e2, log=True), "load": ds.Real(5, 9)})
    strata = ds.generalized_strata(4, bounds=space, rng=0)
    ax = ds.plot.plan(strata.sample(rng=0), bounds=space, strata=strata)
    corners = np.vstack([path.vertices for path in ax.collections[-1].get_paths()])
    assert set(corners[:, 0].round(9)) == {0.01, 1, 100} and set(corners[:, 1]) == {5, 7, 9}
