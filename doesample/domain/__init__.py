"""Where runs may go: variables, constraints, tables and feasible candidates."""

from doesample.domain.constraints import AtMost, Linear
from doesample.domain.variables import Categorical, Conditional, Integer, Levels, Real

__all__ = ["AtMost", "Categorical", "Conditional", "Integer", "Levels", "Linear", "Real"]
