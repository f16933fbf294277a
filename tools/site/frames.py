"""Make explorers respond with no server, by drawing settings of their controls beforehand.

This runs inside a notebook's kernel while the site is built. static/explorer.js shows the frames.
"""

import html
import io
import itertools
import json
import math
import textwrap
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from doesample.widgets import Explorer

# More frames give finer controls, and make the build slower and larger.
USUAL_FRAMES = 24  # for each explorer: sliders get more stops while all combinations fit in these
MOST_COMBINATIONS = 50  # beyond these, controls move one at a time
FEWEST_STOPS, MOST_STOPS = 3, 12
LONE_STOPS = 6  # for a slider that is not combined with others
FEWEST_SEEDS, MOST_SEEDS = 2, 3
SHARPNESS = 2  # pixels of a frame for each pixel of the page

Indices = tuple[int, ...]  # for each control, the index of its value


def slider_values(control: Any, count: int) -> list[Any]:
    """At most `count` settings spread over a slider, of which one is where it starts."""
    steps = round((control.max - control.min) / control.step)
    chosen = np.unique(np.linspace(0, steps, count).round().astype(int)).tolist()
    values = [round(control.min + step * control.step, 10) for step in chosen]
    values[int(np.abs(np.subtract(values, control.value)).argmin())] = control.value
    return sorted(set(values))


def is_slider(control: Any) -> bool:
    return hasattr(control, "step")


def settings(controls: dict[str, Any]) -> tuple[dict[str, list[Any]], list[list[str]]]:
    """The values of each control, and the groups of controls that are drawn in all combinations."""
    menus = {
        name: list(getattr(control, "options", (False, True)))
        for name, control in controls.items()
        if not is_slider(control)
    }
    choices = math.prod(map(len, menus.values()))
    sliders = [name for name in controls if name not in menus]
    counts = {name: FEWEST_SEEDS if name == "seed" else FEWEST_STOPS for name in sliders}
    most = {name: MOST_SEEDS if name == "seed" else MOST_STOPS for name in sliders}
    if choices * math.prod(counts.values()) <= MOST_COMBINATIONS:
        groups = [list(controls)]
        for name in sliders * MOST_STOPS:
            more = counts[name] + 1
            fits = choices * math.prod((counts | {name: more}).values()) <= USUAL_FRAMES
            if fits and more <= most[name] and len(slider_values(controls[name], more)) == more:
                counts[name] = more
    else:
        groups = [[name] for name in controls] + [list(menus)] * (choices <= MOST_COMBINATIONS)
        counts = {name: min(LONE_STOPS, most[name]) for name in sliders}
    values = menus | {name: slider_values(controls[name], count) for name, count in counts.items()}
    return {name: values[name] for name in controls}, groups


def indices_to_draw(
    values: dict[str, list[Any]], groups: list[list[str]], start: Indices
) -> list[Indices]:
    """The combinations within each group, with the other controls left where they start."""
    indices: set[Indices] = set()
    for group in groups:
        moving = zip(values.items(), start, strict=True)
        ranges = [range(len(stops)) if name in group else [at] for (name, stops), at in moving]
        indices.update(itertools.product(*ranges))
    return sorted(indices)


def name_of(indices: Indices) -> str:
    return "-".join(map(str, indices))


def control_html(name: str, control: Any, values: list[Any]) -> str:
    at, labels = values.index(control.value), [str(value) for value in values]
    if is_slider(control):
        field = (
            f'<input type="range" min="0" max="{len(values) - 1}" value="{at}" '
            f'data-labels="{html.escape(json.dumps(labels))}"><output>{labels[at]}</output>'
        )
    else:
        options = (
            f'<option value="{k}"{" selected" * (k == at)}>{html.escape(label)}</option>'
            for k, label in enumerate(labels)
        )
        field = f"<select>{''.join(options)}</select>"
    return f"<label>{html.escape(name)} {field}</label>"


def frame_of(explorer: Explorer) -> Image.Image:
    """The figure for the present setting. One that is refused shows why, as in Jupyter."""
    dpi = SHARPNESS * matplotlib.rcParams["figure.dpi"]
    try:
        png = io.BytesIO(explorer._render(dpi=dpi, pil_kwargs={"compress_level": 0}))
    except ValueError as refusal:
        png, figure = io.BytesIO(), Figure(figsize=(4, 1.5))
        figure.text(0.02, 0.5, textwrap.fill(str(refusal), 60), va="center", parse_math=False)
        figure.savefig(png, format="png", dpi=dpi)
    return Image.open(png).convert("RGB")


def draw_frames(
    explorer: Explorer, values: dict[str, list[Any]], drawn: list[Indices], stem: Path
) -> dict[str, int]:
    """Save a frame for each setting, and return their widths on the page, by name."""
    widths, starts = {}, {name: control.value for name, control in explorer.controls.items()}
    for control in explorer.controls.values():  # or each control that moves would draw once more
        control.unobserve(explorer._redraw, "value")
    for indices in drawn:
        for name, at in zip(values, indices, strict=True):
            explorer.controls[name].value = values[name][at]
        image = frame_of(explorer)
        image.quantize(64, Image.Quantize.FASTOCTREE).save(f"{stem}-{name_of(indices)}.png")
        widths[name_of(indices)] = image.width // SHARPNESS
    for name, control in explorer.controls.items():
        control.value = starts[name]
        control.observe(explorer._redraw, "value")
    return widths


def as_html(explorer: Explorer, stem: Path, address: str) -> str:
    """An explorer for a page. Its frames' names begin with `stem`, and there with `address`."""
    controls = explorer.controls
    values, groups = settings(controls)
    start = tuple(values[name].index(controls[name].value) for name in values)
    widths = draw_frames(explorer, values, indices_to_draw(values, groups, start), stem)
    fields = "".join(control_html(name, controls[name], values[name]) for name in values)
    note = "<small>Here, moving one control may put others back. In Jupyter all are free.</small>"
    return (
        f'<div class="explorer" data-frames="{address}" '
        f'data-widths="{html.escape(json.dumps(widths))}">{fields}{note * (len(groups) > 1)}'
        f'<img src="{address}-{name_of(start)}.png" width="{widths[name_of(start)]}" alt=""></div>'
    )


def record_explorers(folder: str, address: str) -> None:
    """From now on an explorer shows as HTML, with frames in `folder`, served from `address`."""
    numbers = itertools.count()

    def show(explorer: Explorer, **_: object) -> dict[str, str]:
        number = str(next(numbers))
        return {"text/html": as_html(explorer, Path(folder, number), f"{address}/{number}")}

    Explorer._repr_mimebundle_ = show  # type: ignore[assignment]
