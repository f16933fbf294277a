"""A seed gives the plan that it gave in each release, on any processor."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.seeded import ADDED, PLANS, plan

DATA = Path(__file__).parents[1] / "data"
RELEASE_OF = dict.fromkeys(PLANS, "32b4c3e") | dict.fromkeys(ADDED, "df0316a")


@pytest.mark.parametrize(("name", "release"), RELEASE_OF.items())
def test_a_seed_gives_the_released_plan(name, release):
    released = json.loads((DATA / f"release_{release}" / "seeded.json").read_text())
    advice = f"The promise holds under the same versions: {released['versions']}."
    np.testing.assert_allclose(plan(name), released["plans"][name], 1e-12, 1e-14, err_msg=advice)
