"""Compile the kernels for a system. A module whose sources and command are unchanged is kept."""

import contextlib
import functools
import hashlib
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from setuptools import Extension

from tools import ROOT
from tools.wheels.systems import SETTINGS, WORK, System, python_folder, python_headers, require


@functools.cache
def extensions() -> list[Extension]:
    """The modules of setup.py, translated into C, which is the same for every system."""
    with contextlib.chdir(ROOT):
        from setup import STABLE_ABI, kernels

        if not STABLE_ABI:
            raise ValueError("Free-threaded Python has no stable ABI: build with an ordinary one.")
        return kernels()


@functools.cache
def compiler(system: System) -> tuple[list[str], list[str], bytes]:
    """The program that compiles and links a module, the flags for it, and its version."""
    headers = python_headers(system)
    if system.uses_host_compiler:
        program = [require("cc", "to build the Linux wheel", "Install GCC.")]
    else:
        program = [sys.executable, "-m", "ziglang", "cc", "-target", system.zig_target]
    version = subprocess.run([*program, "--version"], check=True, capture_output=True).stdout
    # Python passes the first two flags to every build by setuptools.
    flags = ["-DNDEBUG", "-fwrapv", *SETTINGS["build"]["unix_flags"].split(), "-shared", "-s"]
    if system.is_windows:
        flags.append(str(python_folder(system) / "libs" / "python3.lib"))
    else:
        flags += ["-fPIC", "-undefined", "dynamic_lookup"] if system.is_mac else ["-fPIC"]
    return program, [f"-I{headers}", *flags], version.splitlines()[0]


def compile_module(extension: Extension, system: System) -> Path:
    """The file of one module, compiled if it is out of date."""
    module: Path = WORK / system.name / "modules" / (extension.name + system.module_suffix)
    program, flags, version = compiler(system)
    options = [f"-D{name}={value}" for name, value in extension.define_macros]
    # Cython lists the folders in no fixed order. The module's own comes first.
    folders = sorted(extension.include_dirs, key=lambda folder: Path(folder).name == "common")
    options += [f"-I{folder}" for folder in folders]
    if system.is_mac:  # the module would otherwise be named by its path on this machine
        options += ["-install_name", f"@rpath/{module.name}"]
    command = [*program, *extension.sources, *options, *flags]
    files = sorted({*extension.sources, *extension.depends})
    inputs = [version, repr(command[1:]).encode(), *((ROOT / file).read_bytes() for file in files)]
    digest = hashlib.sha256(b"\0".join(inputs)).hexdigest()
    stamp = module.with_suffix(".sha256")
    if not (module.exists() and stamp.exists() and stamp.read_text() == digest):
        print(f"{system.name}: compiling {extension.name}", flush=True)
        module.parent.mkdir(parents=True, exist_ok=True)
        stamp.unlink(missing_ok=True)
        subprocess.run([*command, "-o", str(module)], cwd=ROOT, check=True)
        stamp.write_text(digest)
    return module


def compile_kernels(system: System, jobs: int | None = None) -> dict[str, Path]:
    """The file of every module, by its path in the wheel."""
    compiler(system)  # before any thread needs it, since it may fetch the system's Python
    with ThreadPoolExecutor(jobs or os.cpu_count()) as pool:
        modules = pool.map(functools.partial(compile_module, system=system), extensions())
        paths = [module.name.replace(".", "/") + system.module_suffix for module in extensions()]
        return dict(zip(paths, modules, strict=True))
