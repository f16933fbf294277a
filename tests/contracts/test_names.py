"""One name has one meaning: a constant has one value, and a private helper one definition."""

import ast
import collections
import importlib

import numpy as np

from tools import ROOT


def module_level_names():
    """(name, module, whether it is a function or class) for all that a module itself defines."""
    for path in sorted((ROOT / "doesample").rglob("*.py")):
        parts = path.relative_to(ROOT).with_suffix("").parts
        module = importlib.import_module(".".join(parts).removesuffix(".__init__"))
        for node in ast.parse(path.read_text("utf-8")).body:
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                yield node.name, module, True
            elif isinstance(node, ast.Assign | ast.AnnAssign):
                for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                    names = (part.id for part in ast.walk(target) if isinstance(part, ast.Name))
                    yield from ((name, module, False) for name in names)


def are_equal(first, second):
    try:
        np.testing.assert_equal(first, second)
    except AssertionError:
        return False
    return True


def test_a_constant_has_one_value_in_the_whole_package():
    homes = collections.defaultdict(list)
    for name, module, is_definition in module_level_names():
        if name.isupper() and not is_definition:
            homes[name].append(module)
    clashes = [
        f"{name}: {', '.join(module.__name__ for module in modules)}"
        for name, modules in homes.items()
        if not all(are_equal(vars(modules[0])[name], vars(other)[name]) for other in modules[1:])
    ]
    assert len(homes) > 100
    assert not clashes, "Import the constant, or give it a more specific name:\n" + "\n".join(
        clashes
    )


def test_a_private_function_or_class_is_defined_in_one_module():
    homes = collections.defaultdict(set)
    for name, module, is_definition in module_level_names():
        is_public = name in getattr(module, "__all__", ()) or name.startswith("__")
        if is_definition and not is_public:
            homes[name].add(module.__name__)
    clashes = [f"{name}: {', '.join(sorted(at))}" for name, at in homes.items() if len(at) > 1]
    assert len(homes) > 100
    assert not clashes, "Share one definition, or name each for its job:\n" + "\n".join(clashes)
