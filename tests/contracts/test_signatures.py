"""Signatures are pinned in signatures/, a file a part. A released one may only gain options."""

import ast
import inspect
import re
from pathlib import Path

import pytest

from tests.calls import public_names

HERE = Path(__file__).parents[1]
RELEASED = sorted(
    {line for path in HERE.glob("data/*/signatures.txt") for line in path.read_text().splitlines()}
)


def describe(name, item):
    if inspect.isclass(item) and issubclass(item, Exception):
        return f"{name}({item.__base__.__name__})"
    signature = inspect.signature(item)
    parameters = [
        parameter.replace(
            annotation=parameter.empty,
            default=parameter.default.__name__
            if inspect.isfunction(parameter.default)
            else parameter.default,
        )
        for parameter in signature.parameters.values()
    ]
    return f"{name}{signature.replace(parameters=parameters, return_annotation=signature.empty)}"


def signatures():
    """The lines of each file of signatures/."""
    files = {}
    for name, item in public_names().items():
        files.setdefault(item.__module__.split(".")[1], []).append(describe(name, item))
    return {part: sorted(lines) for part, lines in files.items()}


def test_signatures_are_as_pinned():
    files = (HERE / "signatures").glob("*.txt")
    assert signatures() == {path.stem: path.read_text().splitlines() for path in files}


def parse(line):
    """The positional parameters and the options of a pinned line."""
    arguments = ast.parse(re.sub(r"^[\w.]+", "def f", line) + ": pass").body[0].args
    defaults = [default and ast.unparse(default) for default in arguments.kw_defaults]
    positional = [argument.arg for argument in arguments.posonlyargs + arguments.args]
    options = dict(zip((option.arg for option in arguments.kwonlyargs), defaults, strict=True))
    return positional, [ast.unparse(default) for default in arguments.defaults], options


@pytest.mark.parametrize("line", RELEASED, ids=lambda line: line.partition("(")[0])
def test_a_released_call_is_still_valid(line):
    name = line.partition("(")[0]
    *positional, options = parse(line)
    *positional_now, options_now = parse(describe(name, public_names()[name]))
    assert positional_now[0] == positional[0]
    assert positional_now[1][len(positional_now[1]) - len(positional[1]) :] == positional[1]
    assert options.keys() <= options_now.keys()
    assert all(options_now[new] is not None for new in options_now.keys() - options.keys())


@pytest.mark.parametrize("name", public_names())
def test_every_public_name_has_an_example(name):
    owner = public_names().get(name.rpartition(".")[0])  # a method may share its class's example
    assert any(">>> " in inspect.getdoc(item) for item in (public_names()[name], owner) if item)


def test_shared_options_mean_the_same_everywhere():
    defaults = {"rng": None, "workers": None, "effort": 1.0, "progress": True, "p": 2, "ax": None}
    for name, item in public_names().items():
        if inspect.isclass(item) and issubclass(item, Exception):
            continue
        parameters = inspect.signature(item).parameters
        for option in defaults.keys() & parameters.keys():
            assert parameters[option].default == defaults[option], (name, option)
            assert parameters[option].kind is inspect.Parameter.KEYWORD_ONLY, (name, option)
