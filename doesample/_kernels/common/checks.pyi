from typing import TypeGuard

from doesample._base.checks import Array

def is_ready(X: object, low: float, high: float) -> TypeGuard[Array]: ...
