"""The forms in which results may come.

Each takes their values, with NaN for a failed run, and the index of the runs. Responses that have
names are called a, b and c.
"""

import numpy as np
import pandas as pd
import polars


def listed(y, row=lambda result: result):
    return [None if np.isnan(result).all() else row(result) for result in y.tolist()]


def masked(y):
    return np.ma.array(np.nan_to_num(y, nan=99), mask=np.isnan(y))


def named(values):
    return dict(zip("abc", values, strict=False))


def frame(y, index):
    return pd.DataFrame(named(y.T), index)


ONE = {
    "array": lambda y, index: y,
    "list with None": lambda y, index: listed(y),
    "tuple with None": lambda y, index: tuple(listed(y)),
    "objects": lambda y, index: np.array(listed(y), object),
    "masked array": lambda y, index: masked(y),
    "list of masked values": lambda y, index: list(masked(y)),
    "Series": lambda y, index: pd.Series(y, index),
    "reversed Series": lambda y, index: pd.Series(y, index)[::-1],
    "nullable Series": lambda y, index: pd.Series(y, index, "Float64"),
    "list with NA": lambda y, index: list(pd.Series(y, index, "Float64")),
    "text": lambda y, index: pd.Series(listed(y, repr), index),
    "polars Series": lambda y, index: polars.Series(listed(y)),
}
UNNAMED = {
    "matrix": lambda y, index: y,
    "rows with None": lambda y, index: listed(y),
    "masked matrix": lambda y, index: masked(y),
    "masked rows": lambda y, index: list(masked(y)),
    "Series of tuples": lambda y, index: pd.Series(listed(y, tuple), index)[::-1],
}
NAMED = {
    "frame": frame,
    "reversed frame": lambda y, index: frame(y, index)[::-1],
    "nullable frame": lambda y, index: frame(y, index).astype("Float64"),
    "polars frame": lambda y, index: polars.DataFrame(named(map(listed, y.T))),
    "dict of lists": lambda y, index: named(map(listed, y.T)),
    "dict of masked arrays": lambda y, index: named(masked(y).T),
    "dict of Series": lambda y, index: dict(frame(y, index)[::-1].items()),
    "dict of dicts": lambda y, index: frame(y, index).to_dict(),
    "list of dicts": lambda y, index: listed(y, named),
    "list of Series": lambda y, index: listed(y, lambda row: pd.Series(named(row))),
    "Series of dicts": lambda y, index: pd.Series(listed(y, named), index)[::-1],
}
