import sys

import pytest

from tests.book.kernel_server import kernel_launcher


@pytest.fixture(scope="session")
def launch_kernel():
    with kernel_launcher() as launch:
        yield launch


@pytest.fixture
def forked_kernels(request, monkeypatch):
    """Start kernels by forking, on Linux, where a process that has loaded NumPy can fork safely."""
    if sys.platform == "linux":
        target = "jupyter_client.provisioning.local_provisioner.launch_kernel"
        monkeypatch.setattr(target, request.getfixturevalue("launch_kernel"))
