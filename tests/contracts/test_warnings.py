"""Every warning is issued by `warn`, has a class of ours, and is filtered only by class."""

import ast
import warnings

import pandas as pd
import pytest

import doesample as ds
from tools import ROOT


def calls():
    """Each call in the package, with its module's path and the text of what is called."""
    for path in sorted((ROOT / "doesample").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call):
                yield path.relative_to(ROOT).as_posix(), ast.unparse(node.func), node
            elif isinstance(node, ast.ImportFrom):
                assert node.module != "warnings", f"{path.name} must write `import warnings`"


CALLS = list(calls())


def test_only_warn_issues_warnings():
    issuers = {path for path, called, _ in CALLS if called.startswith(("warnings.warn", "logging"))}
    assert issuers == {"doesample/_base/checks.py"}


def test_no_warning_is_filtered_by_its_text():
    by_text = [
        path
        for path, called, node in CALLS
        if called == "warnings.filterwarnings"
        and (len(node.args) > 1 or "message" in [keyword.arg for keyword in node.keywords])
    ]
    assert by_text == []


NARROW = ds.Space({"a": ds.Real(0, 4), "b": ds.Real(0, 9)})
RUNS, Y = pd.DataFrame({"a": [0, 1, 2, 3, 5], "b": [4, 1, 7, 2, 8]}), [1, 2, 4, 3, 7]
OUTSIDE = {
    "extend": lambda: NARROW.extend(RUNS, 1, rng=0, effort=0.1),
    "fit": lambda: ds.Kriging(NARROW).fit(RUNS, Y),
    "tell": lambda: ds.AdaptiveSampler(NARROW).tell(RUNS, Y),
    "lipschitz_constants": lambda: ds.lipschitz_constants(RUNS, Y, bounds=NARROW),
}


@pytest.mark.parametrize("call", OUTSIDE.values(), ids=OUTSIDE)
def test_runs_outside_a_space_give_one_warning_of_their_own_class(call):
    with warnings.catch_warnings(record=True, action="always") as caught:
        call()
    outside = [warning for warning in caught if "outside" in str(warning.message)]
    assert [(w.category, w.filename) for w in outside] == [(ds.OutsideSpaceWarning, __file__)]
    assert issubclass(ds.OutsideSpaceWarning, ds.SamplingWarning)
    assert issubclass(ds.SamplingWarning, UserWarning)
