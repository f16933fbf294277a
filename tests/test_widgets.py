import matplotlib.pyplot as plt
import pytest
from scipy.stats import qmc

import doesample as ds


def test_a_failed_drawing_is_reported_and_the_last_figure_kept():
    def draw(n=3):
        ax = ds.plot.panels(1)[1][0]
        return ds.plot.plan(ds.random_uniform(n, 2, rng=0), ax=ax)

    explorer, open_figures = ds.widgets.Explorer(draw, n=(0, 5)), plt.get_fignums()
    before = explorer.image.value
    explorer.controls["n"].value = 0
    assert "n must be at least 1" in explorer.message.value
    assert explorer.image.value == before
    explorer.controls["n"].value = 4
    assert not explorer.message.value and explorer.image.value != before
    assert plt.get_fignums() == open_figures


def test_explore_takes_arrays_and_functions_under_any_name():
    plans = {r"$\oops{$": [[0.2], [0.7]], "<b>": ds.hammersley, "seeded": ds.halton}
    explorer, seen = ds.widgets.explore(plans), set()
    for name in plans:
        explorer.controls["left"].value = name
        seen.add(bytes(explorer.image.value))
    assert len(seen) == 3 and not explorer.message.value


def test_a_control_needs_a_range_a_list_or_a_bool():
    with pytest.raises(TypeError, match="n must be"):
        ds.widgets.Explorer(lambda n: None, n=5)


@pytest.mark.parametrize("engine", [qmc.Halton, qmc.Halton(2)], ids=["class", "instance"])
def test_explore_takes_scipy_engines(engine):
    explorer = ds.widgets.explore({"SciPy": engine})
    before = explorer.image.value
    explorer.controls["seed"].value = 1
    assert not explorer.message.value and explorer.image.value != before
