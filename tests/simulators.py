"""Functions that misbehave, and ways to wait for them. Workers import this, so it stays light."""

import ctypes
import os
import signal
import sys
import time

PATIENCE = 300  # seconds after which a wait has failed, however busy the machine


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "the event never came"
        time.sleep(0.01)


def note(folder, name, text=""):
    """Make a file that is whole from the moment that it exists."""
    draft = folder.parent / f"{folder.name}-{os.getpid()}-{name}"
    draft.write_text(str(text))
    draft.replace(folder / name)


def lines_in(path):
    return path.read_bytes().count(b"\n") if path.exists() else 0


def segfault():
    import faulthandler
    import resource

    faulthandler.disable()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    ctypes.string_at(0)


WINDOWS_DEATHS = {
    "was ended by STATUS_ACCESS_VIOLATION": lambda: os._exit(0xC0000005 - 2**32),
    "exited with status 9": lambda: os.kill(os.getpid(), 9),
}
POSIX_DEATHS = {
    "was ended by SIGSEGV": segfault,
    "was ended by SIGKILL": lambda: os.kill(os.getpid(), signal.SIGKILL),
}
DEATHS = (WINDOWS_DEATHS if sys.platform == "win32" else POSIX_DEATHS) | {
    "exited with status 0": lambda: os._exit(0),
    "SystemExit(3)": lambda: sys.exit(3),
}


def poisoned(poison, x):
    return os._exit(1) if x[0] in poison else x[0]


class HurriedClock:
    """A stand-in for the time module. It creeps, but races while a condition holds."""

    def __init__(self, hurry):
        self.hurry, self.now = hurry, 0.0

    def monotonic(self):
        self.now += 0.02 + 1000 * bool(self.hurry())
        return self.now
