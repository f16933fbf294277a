"""Real simulators as test functions: chemical kinetics, an analogue filter and finite elements.

They belong to the tuning set. Large batches of the slow ones are cached in temporary files.
"""

import functools
import hashlib
import inspect

import cantera
import numpy as np
import skfem
from skfem.helpers import sym_grad
from skfem.models.elasticity import linear_elasticity, linear_stress

from tests.benchmarks.surrogates import CACHE, in_box

CACHED_ROWS = 256  # smaller batches are computed again, which is quicker than a file for each


def batched(simulator):
    """A simulator of one run as a function of columns of runs."""

    def f(*columns):
        X = np.column_stack(columns)
        source = inspect.getsource(inspect.getmodule(simulator)) + simulator.__name__
        key = (source + cantera.__version__ + skfem.__version__).encode() + X.tobytes()
        file = CACHE / f"{hashlib.sha256(key).hexdigest()}.npy"
        if file.exists():
            return np.load(file)
        results = np.array([simulator(*x) for x in X])
        if len(X) >= CACHED_ROWS:
            CACHE.mkdir(exist_ok=True)
            np.save(file, results)
        return results

    return f


@functools.cache
def hydrogen_mechanism():
    return cantera.Solution("h2o2.yaml", transport_model=None)


def ignition_delay(temperature, bar, equivalence_ratio, dilution):
    """Seconds until hydrogen and air at constant pressure, diluted with argon, warm by 200 K."""
    gas = hydrogen_mechanism()
    gas.set_equivalence_ratio(
        equivalence_ratio, "H2", "O2:1, N2:3.76", diluent="AR", fraction={"diluent": dilution}
    )
    gas.TP = temperature, 1e5 * bar
    reactor = cantera.IdealGasConstPressureReactor(gas, clone=False)
    network = cantera.ReactorNet([reactor])
    network.rtol = 1e-7
    history = [(temperature, 0.0)]
    while history[-1][0] < temperature + 200:
        time = network.step()
        history.append((reactor.T, time))
    return np.interp(temperature + 200, *np.transpose(history[-2:]))


FREQUENCIES = np.geomspace(100, 1e5, 300)  # in Hz


def filter_gain(r1, r2, c1, c2, gain, frequency=2000):
    """|H| of a Sallen-Key low-pass filter, with resistors in kΩ and capacitors in nF."""
    s = 2j * np.pi * frequency * 1e-6
    damping = c2 * (r1 + r2) + r1 * c1 * (1 - gain)
    return np.abs(gain / (1 + s * damping + s**2 * r1 * r2 * c1 * c2))


def filter_curve(*parts):
    """The filter's gain in decibels at each of the FREQUENCIES."""
    return 20 * np.log10(filter_gain(*(part[:, None] for part in parts), FREQUENCIES))


def bracket(length, root, taper, waist, modulus, poisson, angle):
    """Tip displacement in mm and peak von Mises stress in MPa of a cantilever in plane stress.

    Its height, in mm, runs from `root` to `taper * root`, and is narrowed by `waist` in the middle.
    It is 10 mm thick, its modulus is in GPa, and 1 kN pulls its tip at `angle` degrees to its axis.
    The stress is the largest at any quadrature point.
    """
    square = skfem.MeshQuad.init_tensor(np.linspace(0, 1, 13), np.linspace(-0.5, 0.5, 3))
    along, across = square.p
    height = root * (1 + (taper - 1) * along) * (1 - waist * np.sin(np.pi * along) ** 2)
    mesh = skfem.MeshQuad(np.array([length * along, height * across]), square.t)
    basis = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementQuad2()), intorder=4)
    lame = 1e3 * modulus * poisson / (1 - poisson**2), 500 * modulus / (1 + poisson)
    traction = (
        100 / (taper * root) * np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle))])
    )
    load = skfem.LinearForm(lambda v, _: traction[0] * v[0] + traction[1] * v[1])
    forces = load.assemble(basis.boundary(lambda x: np.isclose(x[0], length)))
    stiffness = linear_elasticity(*lame).assemble(basis)
    u = skfem.solve(*skfem.condense(stiffness, forces, D=basis.get_dofs(lambda x: x[0] == 0)))
    (xx, xy), (_, yy) = linear_stress(*lame)(sym_grad(basis.interpolate(u)))
    von_mises = np.sqrt(xx**2 - xx * yy + yy**2 + 3 * xy**2)
    return np.hypot(*u[basis.nodal_dofs]).max(), von_mises.max()


IGNITION_BOUNDS = [(850, 1500), (1, 40), (0.5, 2), (0, 0.6)]
FILTER_BOUNDS = [(2, 20), (2, 20), (5, 30), (5, 20), (1, 1.1)]  # stable throughout
BRACKET_BOUNDS = [(100, 400), (20, 60), (0.3, 1), (0, 0.5), (70, 210), (0.25, 0.35), (10, 90)]

SIMULATORS = {
    "ignition delay": in_box(batched(ignition_delay), IGNITION_BOUNDS, "decades"),
    "filter gain": in_box(filter_gain, FILTER_BOUNDS, "peaked"),
    "bracket displacement": in_box(
        lambda *x: batched(bracket)(*x)[:, 0], BRACKET_BOUNDS, "decades"
    ),
    "bracket stress": in_box(lambda *x: batched(bracket)(*x)[:, 1], BRACKET_BOUNDS, "kinked"),
}
FILTER_CURVE = in_box(filter_curve, FILTER_BOUNDS, "curve")
