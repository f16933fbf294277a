"""Test functions on which nothing in the library is tuned. They only report.

A function that prompts a change to the library moves to TUNED in surrogates.py, and a new one
takes its place here. Most are textbook physics, in SI units unless the bounds show otherwise.
"""

import numpy as np
from scipy.special import exprel

from tests.benchmarks.surrogates import in_box


def pipe_loss(flow, diameter, length, roughness, viscosity, density):
    """The Darcy-Weisbach pressure drop, with Haaland's friction factor."""
    speed = 4 * flow / (np.pi * diameter**2)
    reynolds = density * speed * diameter / viscosity
    friction = (1.8 * np.log10((roughness / diameter / 3.7) ** 1.11 + 6.9 / reynolds)) ** -2
    return friction * length / diameter * density * speed**2 / 2


def spring_rate(wire, coil, turns, shear_modulus):
    return shear_modulus * wire**4 / (8 * coil**3 * turns)


def fin_heat(convection, conductivity, length, thickness, width, excess_temperature):
    """The heat that a straight fin with an insulated tip gives off."""
    surface, core = 2 * convection * (width + thickness), conductivity * width * thickness
    return np.sqrt(surface * core) * excess_temperature * np.tanh(length * np.sqrt(surface / core))


def planck(micrometres, kelvin):
    return 1.191e8 / micrometres**5 / np.expm1(14388 / (micrometres * kelvin))


def fatigue_life(stress, crack, toughness, exponent, geometry):
    """Cycles until a crack grows to its critical size, by Paris's law."""
    critical, power = (toughness / (geometry * stress)) ** 2 / np.pi, 1 - exponent / 2
    rate = 1e-11 * (geometry * stress * np.sqrt(np.pi)) ** exponent
    return (critical**power - crack**power) / (power * rate)


def beale(x, y):
    return sum((c - x + x * y**k) ** 2 for k, c in enumerate([1.5, 2.25, 2.625], start=1))


def batch_yield(kelvin, minutes, first_energy, second_energy):
    """The fraction of B in the first-order reactions A -> B -> C, with energies in kJ/mol."""
    coldness = (1 / kelvin - 1 / 350) / 8.314e-3
    k1, k2 = 0.2 * np.exp(-first_energy * coldness), 0.01 * np.exp(-second_energy * coldness)
    return k1 / (k2 - k1) * (np.exp(-k1 * minutes) - np.exp(-k2 * minutes))


def line_transmission(frequency, centre, width, depth):
    """The light that passes a gas with one Lorentzian absorption line, by Beer's law."""
    return np.exp(-depth / (1 + ((frequency - centre) / width) ** 2))


def oblique_ridge(*x):
    """A function of one combination of all the inputs."""
    t = np.cos(1.7 * np.arange(len(x)) + 0.4) @ np.array(x)
    return t / (1 + t**2 / 4)


def free_vibration(mass, stiffness, damping_ratio, time):
    natural = np.sqrt(stiffness / mass)
    damped, decay = natural * np.sqrt(1 - damping_ratio**2), damping_ratio * natural
    return np.exp(-decay * time) * (np.cos(damped * time) + decay / damped * np.sin(damped * time))


def film_reflectance(index, thickness, wavelength):
    """The reflectance of a thin film on glass at normal incidence, by Airy's formula."""
    top, bottom = (1 - index) / (1 + index), (index - 1.52) / (index + 1.52)
    returned = bottom * np.exp(4j * np.pi * index * thickness / wavelength)
    return np.abs((top + returned) / (1 + top * returned)) ** 2


def two_slits(angle, spacing):
    """Fraunhofer's intensity behind slits one wavelength wide, with the spacing in wavelengths."""
    return (np.cos(np.pi * spacing * np.sin(angle)) * np.sinc(np.sin(angle))) ** 2


def tresca(xx, yy, xy):
    """Twice the largest shear stress in plane stress."""
    radius = np.hypot((xx - yy) / 2, xy)
    return np.maximum(2 * radius, np.abs(xx + yy) / 2 + radius)


def strut_capacity(length, width, depth, modulus, strength):
    """The least of the squash load and Euler's loads about the two axes."""
    euler = np.pi**2 * modulus * np.minimum(width, depth) ** 2 / (12 * length**2)
    return width * depth * np.minimum(strength, euler)


def exchanger_duty(conductance, hot_rate, cold_rate, inlet_difference):
    """The heat passed in a counterflow exchanger, with heat capacity rates in W/K."""
    gap = conductance * (1 / hot_rate - 1 / cold_rate)
    return inlet_difference / (1 / (conductance * exprel(-gap)) + 1 / cold_rate)


def two_stage_rocket(payload, fuel_1, fuel_2, dry_1, dry_2, impulse_1, impulse_2):
    """Tsiolkovsky's change of speed, with each dry mass as a fraction of the stage's fuel."""
    upper = payload + fuel_2 * (1 + dry_2)
    whole = upper + fuel_1 * (1 + dry_1)
    return -9.81 * (impulse_1 * np.log1p(-fuel_1 / whole) + impulse_2 * np.log1p(-fuel_2 / upper))


def rocker_angle(crank, coupler, rocker, angle):
    """The output angle of a four-bar linkage whose fixed link has length 4."""
    diagonal = 4 - crank * np.exp(1j * angle)
    reach = np.abs(diagonal)
    return np.angle(diagonal) + np.arccos(
        (reach**2 + rocker**2 - coupler**2) / (2 * reach * rocker)
    )


def ladder(*resistors):
    """The voltage ratio of a ladder of alternating series and shunt resistors."""
    voltage, current = 1, 0
    for series, shunt in zip(resistors[::2], resistors[1::2], strict=True):
        current = current + voltage / shunt
        voltage = voltage + current * series
    return 1 / voltage


def van_der_waals(*x):
    """The reduced pressure, from two of the inputs."""
    volume, temperature = 0.5 + 2.5 * x[6], 0.8 + 0.6 * x[1]
    return 8 * temperature / (3 * volume - 1) - 3 / volume**2


def projectile(*x):
    """The range of a throw from a height, from three of the inputs."""
    speed, angle, height = 5 + 25 * x[2], 1.5 * x[9], 20 * x[4]
    up = speed * np.sin(angle)
    return speed * np.cos(angle) * (up + np.sqrt(up**2 + 2 * 9.81 * height)) / 9.81


PIPE = [(0.005, 0.05), (0.05, 0.2), (10, 200), (1e-6, 5e-4), (4e-4, 2e-3), (800, 1100)]
FIN = [(5, 100), (15, 400), (0.01, 0.1), (5e-4, 4e-3), (0.02, 0.1), (10, 80)]
FATIGUE = [(60, 200), (2e-4, 3e-3), (40, 100), (2.6, 3.6), (1, 1.3)]
STRUT = [(300, 1500), (20, 60), (20, 60), (7e4, 2.1e5), (200, 450)]
ROCKET = [(1, 10), (100, 400), (20, 100), (0.05, 0.12), (0.06, 0.15), (260, 320), (320, 450)]
FORMULAS = {
    "products of powers": {
        "pipe loss": (pipe_loss, PIPE),
        "spring rate": (spring_rate, [(2, 5), (20, 45), (4, 15), (7e4, 8.5e4)]),
        "fin heat": (fin_heat, FIN),
    },
    "decades": {
        "Planck": (planck, [(1, 10), (600, 2500)]),
        "fatigue life": (fatigue_life, FATIGUE),
        "Beale": (beale, [(-4.5, 4.5)] * 2),
    },
    "ridge": {
        "batch yield": (batch_yield, [(310, 400), (2, 60), (50, 70), (70, 90)]),
        "absorption line": (line_transmission, [(-3, 3), (-1, 1), (0.4, 1.5), (0.5, 4)]),
        "oblique ridge": (oblique_ridge, [(-1, 1)] * 8),
    },
    "oscillating": {
        "free vibration": (free_vibration, [(1, 2), (10, 30), (0.02, 0.3), (0, 2.5)]),
        "film reflectance": (film_reflectance, [(1.6, 2.4), (50, 250), (450, 750)]),
        "two slits": (two_slits, [(0, 0.6), (1.5, 3.5)]),
    },
    "kinked": {
        "Tresca": (tresca, [(-100, 200), (-150, 100), (0, 80)]),
        "strut capacity": (strut_capacity, STRUT),
    },
    "smooth": {
        "heat exchanger": (exchanger_duty, [(200, 5000), (300, 3000), (300, 3000), (20, 90)]),
        "two-stage rocket": (two_stage_rocket, ROCKET),
        "four-bar linkage": (rocker_angle, [(0.5, 1.5), (3.5, 4.5), (2.5, 3.5), (0, 6.28)]),
        "resistor ladder": (ladder, [(1, 3), (4, 20)] * 6),
    },
    "few active": {
        "van der Waals, 2 of 9": (van_der_waals, [(0, 1)] * 9),
        "projectile, 3 of 11": (projectile, [(0, 1)] * 11),
    },
}
HELD_OUT = {
    name: in_box(formula, bounds, kind)
    for kind, formulas in FORMULAS.items()
    for name, (formula, bounds) in formulas.items()
}
