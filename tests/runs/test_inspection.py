"""What counts as a change of the user's function, and as a generator that it holds."""

import functools
import random
import sys
import types

import numpy as np
import pytest
import scipy

import doesample as ds
from doesample.runs._inspection import are_different, fingerprint, generators_in
from tests.isolated import run_python

SOURCE = """
import functools
import numpy as np

GAIN, TABLE, MESH = 2, {"steel": 7.9}, np.arange(3.0)
calls, count, cache = [], 0, {}

@functools.cache
def helper(v, power=2):
    return v**power + 1

class Solver:
    def __init__(self, steps):
        self.steps, self.used = steps, 0

    def solve(self, x):
        self.used += 1
        return x / self.steps

solver = Solver(10)

def simulate(x, offset):
    global count
    count += 1
    calls.append(x)
    cache[x] = helper(x)
    if x in {"a", "b", "c"}:
        return 0
    return GAIN * TABLE["steel"] * MESH.sum() + solver.solve(x) + sum(np.sin(v) for v in [offset])

f = functools.partial(simulate, offset=0.5)
"""


def defined(source):
    exec(source, namespace := {"__name__": "__main__"})
    return namespace["f"]


@pytest.mark.parametrize(
    "edit",
    [
        ("= 2, {", "= 3, {"),
        ("7.9", "7.8"),
        ("arange(3.0)", "arange(4.0)"),
        ("power + 1", "power - 1"),
        ("power=2", "power=3"),
        ("Solver(10)", "Solver(20)"),
        ("x / self", "x * self"),
        ("np.sin", "np.cos"),
        ("offset=0.5", "offset=0.6"),
    ],
)
def test_an_edit_of_the_code_or_of_a_parameter_changes_the_fingerprint(edit):
    assert are_different(fingerprint(defined(SOURCE)), fingerprint(defined(SOURCE.replace(*edit))))


def test_calls_comments_and_a_new_session_leave_the_fingerprint_alone():
    f = defined(SOURCE)
    before = fingerprint(f)
    f(1.0)
    commented = SOURCE.replace(
        "    global count", '    "A docstring."\n    # More.\n\n    global count'
    )
    assert fingerprint(f) == fingerprint(defined(commented)) == before
    source = f"{SOURCE}\nfrom doesample.runs._inspection import fingerprint\nprint(fingerprint(f))"
    assert run_python(source, PYTHONHASHSEED="1").strip() == before


def test_an_edit_in_a_module_of_the_users_is_seen(monkeypatch):
    model = types.ModuleType("model")
    monkeypatch.setitem(sys.modules, "model", model)
    prints = set()
    for body in ("x", "-x"):
        exec(f"def run(x): return {body}", vars(model))
        prints.add(fingerprint(lambda x: model.run(x) + 1))
    assert len(prints) == 2


def test_library_functions_go_by_name_and_so_do_other_versions_of_python():
    functions = [sum, max, np.sum, ds.problems.branin, ds.problems.ishigami]
    assert len({fingerprint(f).split()[-1] for f in functions}) == len(functions)
    assert not are_different("f 3.11 aaaa", "f 3.13 bbbb")
    assert are_different("f 3.11 aaaa", "g 3.13 aaaa")


def test_generators_are_found_wherever_f_holds_them():
    rng, legacy, plain = np.random.default_rng(0), np.random.RandomState(0), random.Random(0)
    noise = scipy.stats.norm()

    class Model:
        def __init__(self):
            self.source = legacy

        def __call__(self, x):
            return self.source.rand()

    held = {
        "rng": lambda x: rng.random(),
        "source": Model(),
        "Random": lambda x, source=plain: source.random(),
        "seed": functools.partial(lambda x, seed: seed.random(), seed=rng),
        "noise": lambda x: noise.rvs(),
    }
    assert {name: generators_in(f) for name, f in held.items()} == {name: [name] for name in held}
    for f in (
        lambda x: np.random.default_rng().random(),
        lambda x: noise.pdf(x),
        lambda x: noise.rvs(random_state=int(x[0])),
        ds.problems.branin,
    ):
        assert not generators_in(f)
