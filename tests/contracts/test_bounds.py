"""Every function that takes `bounds` takes it in every form, and only domain/ tells them apart."""

import ast
import inspect

import matplotlib.pyplot as plt
import numpy as np
import pytest
import scipy.optimize

import doesample as ds
from tests.calls import CALLS, call, contents, public_names
from tests.calls.samples import X, Y
from tools import ROOT

TWO_LEVEL = 2 * ds.full_factorial([2, 2]) - 0.5
CHANGES = {  # the usual calls of these do not fit the bounds used here
    "aliases": {"X": TWO_LEVEL},
    "fold_over": {"X": TWO_LEVEL},
    "main_effects": {"X": TWO_LEVEL, "y": Y[:4]},
    "full_factorial": {"levels": [2, 3]},
    "extend_latin": {"X": 2 * X - 0.5},
}
USES = {  # an object shows its bounds only when it is used
    "Kriging": lambda model: model.fit(X, Y).predict(X / 2),
    "AdaptiveSampler": lambda sampler: sampler.ask(4),
}


def takes_bounds(function):
    return not (inspect.isclass(function) and issubclass(function, Exception)) and (
        "bounds" in inspect.signature(function).parameters
    )


# An alias is covered by the call of the function that it names.
DRIVEN = [name for name in CALLS if takes_bounds(public_names()[name])]


def outcome(name, bounds):
    result = call(name, bounds=bounds, **CHANGES.get(name, {}))
    if name.startswith("plot."):
        limits = [(ax.get_xlim(), ax.get_ylim()) for ax in plt.gcf().axes]
        plt.close("all")
        return limits
    return contents(USES.get(name, lambda same: same)(result))


@pytest.mark.parametrize("name", DRIVEN)
def test_scipy_bounds_give_the_result_of_pairs(name):
    wide = name in CHANGES and "X" in CHANGES[name]
    low, high = ([-0.5, -0.5], [1.5, 1.5]) if wide else ([-1, 0], [1, 3])
    expected = outcome(name, list(zip(low, high, strict=True)))
    np.testing.assert_equal(outcome(name, scipy.optimize.Bounds(low, high)), expected)


@pytest.mark.parametrize("name", [name for name in DRIVEN if "bounds" not in CALLS[name]])
def test_a_scalar_scipy_bound_applies_to_every_variable(name):
    expected = outcome(name, [(-0.5, 1.5)] * 2)
    np.testing.assert_equal(outcome(name, scipy.optimize.Bounds(-0.5, 1.5)), expected)


def test_no_function_that_takes_bounds_is_left_out():
    found = {item for item in public_names().values() if takes_bounds(item)}
    assert found - {public_names()[name] for name in DRIVEN} == {ds.problems.Problem}


def test_a_problem_takes_scipy_bounds():
    problem = ds.problems.Problem(np.sum, scipy.optimize.Bounds([-5, 0], [10, 15]))
    assert problem.bounds_in(2) == ((-5, 10), (0, 15))


DOMAIN_CLASSES = {"Domain", "Box", "Variables", "Space"}


def kind_checks(source):
    """The lines that test which class a domain has, or look for the domain inside a Space."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.MatchClass):
            tested = [node.cls]
        elif isinstance(node, ast.Compare) and ast.unparse(node.left).startswith("type("):
            tested = node.comparators
        elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("isinstance", "issubclass"):
            tested = node.args[1:]
        else:
            is_lookup = isinstance(node, ast.Call) and ast.unparse(node.func).endswith("attr")
            if is_lookup and "'_domain'" in map(ast.unparse, node.args):
                yield node.lineno
            continue
        parts = (ast.unparse(part) for item in tested for part in ast.walk(item))
        if any(part.rpartition(".")[2] in DOMAIN_CLASSES for part in parts):
            yield node.lineno


@pytest.mark.parametrize(
    "source",
    [
        "isinstance(domain, Box | None)",
        "isinstance(domain, (int, module.Variables))",
        "type(domain) is Box",
        "hasattr(bounds, '_domain')",
        "match domain:\n    case Box(): pass",
    ],
)
def test_a_kind_check_is_recognised(source):
    assert list(kind_checks(source))


def test_only_the_parser_asks_what_kind_a_domain_is():
    package = ROOT / "doesample"
    found = [
        f"{name}:{line}"
        for path in sorted(package.rglob("*.py"))
        if (name := path.relative_to(package).as_posix()) != "domain/_bounds.py"
        for line in kind_checks(path.read_text(encoding="utf-8"))
    ]
    assert not found, "Use an attribute of Domain, such as uses_frames, or is_space(bounds)."
