"""Quasi-random plans: sequences, lattices and integration with them."""

from doesample.quasirandom.cbc import cbc_lattice
from doesample.quasirandom.integration import Integral, integrate
from doesample.quasirandom.lattices import korobov, korobov_vector, rank1_lattice
from doesample.quasirandom.sequences import (
    additive_recurrence,
    halton,
    hammersley,
    sobol,
    van_der_corput,
)

__all__ = [
    "Integral",
    "additive_recurrence",
    "cbc_lattice",
    "halton",
    "hammersley",
    "integrate",
    "korobov",
    "korobov_vector",
    "rank1_lattice",
    "sobol",
    "van_der_corput",
]
