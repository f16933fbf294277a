"""Start Jupyter kernels by forking a process that has done the slow imports already.

A new kernel spends about 1.5 s importing, and the tests start about two hundred. A forked one is
still a real kernel in a process of its own, and has run no code of another notebook.
"""

import atexit
import contextlib
import gc
import importlib
import json
import os
import signal
import subprocess
import sys

import psutil

from tools import ROOT

PRELOADED = "ipykernel.debugger doesample matplotlib.pyplot pandas scipy.stats"


class ForkedKernel(psutil.Process):
    """The part of `subprocess.Popen` that jupyter_client uses."""

    stdin = stdout = stderr = None

    def poll(self):
        return None if self.is_running() else 0

    def wait(self):
        super().wait()
        return 0

    def send_signal(self, number):
        with contextlib.suppress(psutil.NoSuchProcess):
            super().send_signal(number)


@contextlib.contextmanager
def kernel_launcher():
    """A replacement for jupyter_client's `launch_kernel`, and the server behind it."""
    environment = {
        **os.environ,
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        "PYDEVD_DISABLE_FILE_VALIDATION": "1",
    }
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, "-m", __name__]
    with subprocess.Popen(command, cwd=ROOT, env=environment, **pipes) as server:

        def launch_kernel(command, *, cwd, env, **_):
            request = [command[command.index("-f") :], str(cwd), env]
            print(json.dumps(request), file=server.stdin, flush=True)
            return ForkedKernel(int(server.stdout.readline()))

        yield launch_kernel
        server.kill()  # a forked test may still hold its input open


def become_kernel(arguments, folder, environment):
    """Run a kernel in this child of the server, after reporting its process id."""
    from ipykernel.kernelapp import IPKernelApp

    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.setsid()  # jupyter_client signals the kernel's whole process group
    print(os.getpid(), flush=True)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    IPKernelApp.launch_instance(arguments, parent_handle=os.getppid())
    atexit._run_exitfuncs()


def serve():
    """Fork a kernel for each line of input."""
    for module in PRELOADED.split():
        importlib.import_module(module)
    importlib.import_module("ipykernel.kernelapp")
    del sys.path[0]  # a notebook does not see the project's root
    gc.freeze()  # the children's collections then neither scan nor copy these modules
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # a kernel that ends leaves no zombie
    for line in sys.stdin:
        if os.fork() == 0:
            try:
                become_kernel(*json.loads(line))
            finally:
                os._exit(0)


if __name__ == "__main__":
    serve()
