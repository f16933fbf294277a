"""Running a plan: evaluation, and the journal that keeps its results."""

from doesample.runs.evaluation import evaluate
from doesample.runs.journal import read_journal

__all__ = ["evaluate", "read_journal"]
