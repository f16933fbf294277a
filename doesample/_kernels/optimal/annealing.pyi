from doesample._base.checks import Array, IntArray
from doesample.optimal._annealing import CoolingSchedule
from doesample.optimal._pairs import PairLimits

class Chain:
    def keep_pairs_even(self, limits: PairLimits) -> None: ...
    def swap_cost(self, column: int, a: int, b: int) -> float: ...
    def ranks(self) -> IntArray: ...

class MaximinChain(Chain):
    goal: float
    def __init__(
        self, ranks: Array, schedule: CoolingSchedule, seed: int, crowded: float, sparse: float
    ) -> None: ...

class OrthogonalChain(MaximinChain):
    def __init__(
        self,
        ranks: Array,
        schedule: CoolingSchedule,
        seed: int,
        crowded: float,
        sparse: float,
        limit: float,
        weight: float,
        pace: float,
    ) -> None: ...

class PhiChain(Chain):
    def __init__(self, ranks: Array, schedule: CoolingSchedule, seed: int, q: int) -> None: ...

class ProductChain(Chain):
    def __init__(self, ranks: Array, schedule: CoolingSchedule, seed: int, kind: str) -> None: ...

class CorrelationChain(Chain):
    def __init__(self, ranks: Array, schedule: CoolingSchedule, seed: int) -> None: ...

def advance(chains: list[Chain], rounds: int, threads: int) -> None: ...
