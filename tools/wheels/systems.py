"""The systems that get a wheel, and the Python that each is compiled against."""

import configparser
import platform
import shutil
import subprocess
import sys
import sysconfig
from dataclasses import dataclass
from pathlib import Path

from tools import ROOT

WORK = ROOT / "build" / "wheels"
SETTINGS = configparser.ConfigParser()
SETTINGS.read(ROOT / "settings.ini", encoding="utf-8")
OLDEST_PYTHON = SETTINGS["metadata"]["min_python"]


class MissingProgramError(Exception):
    """A program that pip cannot install is needed."""


@dataclass(frozen=True)
class System:
    """An operating system and processor, by the names that each tool has for it."""

    name: str
    wheel_tag: str
    zig_target: str
    conda_platform: str

    @property
    def is_windows(self) -> bool:
        return self.wheel_tag.startswith("win")

    @property
    def is_mac(self) -> bool:
        return self.wheel_tag.startswith("macosx")

    @property
    def uses_host_compiler(self) -> bool:
        """Whether this is the Linux that we are on, whose wheel is compiled as the tests' is."""
        return self.name == sys.platform == "linux" and platform.machine() == "x86_64"

    @property
    def module_suffix(self) -> str:
        return ".pyd" if self.is_windows else ".abi3.so"


LINUX = System("linux", "manylinux_2_28_x86_64", "x86_64-linux-gnu.2.28", "linux-64")
WINDOWS = System("windows", "win_amd64", "x86_64-windows-gnu", "win-64")
MAC_ARM = System("mac-arm", "macosx_11_0_arm64", "aarch64-macos.11.0", "osx-arm64")
MAC_INTEL = System("mac-intel", "macosx_11_0_x86_64", "x86_64-macos.11.0", "osx-64")
SYSTEMS = {system.name: system for system in (LINUX, WINDOWS, MAC_ARM, MAC_INTEL)}


def require(program: str, purpose: str, remedy: str) -> str:
    """The path of a program, or an error that says how to get it."""
    if path := shutil.which(program):
        return path
    raise MissingProgramError(f"`{program}` is needed {purpose}, and is not on the PATH. {remedy}")


def python_folder(system: System) -> Path:
    """The oldest supported Python, from conda-forge. Only the one for Windows can be run."""
    folder = WORK / system.name / f"python{OLDEST_PYTHON}"
    if not (folder / "ready").exists():
        micromamba = require(
            "micromamba",
            f"to fetch the Python of the system '{system.name}'",
            "Install it with `brew install micromamba` or `conda install -c conda-forge "
            "micromamba`, or as its manual says.",
        )
        shutil.rmtree(folder, ignore_errors=True)
        folder.parent.mkdir(parents=True, exist_ok=True)
        options = [
            "--yes",
            "--quiet",
            "--root-prefix",
            str(WORK / "downloads"),
            "-c",
            "conda-forge",
        ]
        packages = [f"python={OLDEST_PYTHON}", "ucrt" if system.is_windows else "--no-deps"]
        place = ["--platform", system.conda_platform, "--prefix", str(folder)]
        subprocess.run([micromamba, "create", *options, *place, *packages], check=True)
        (folder / "ready").touch()
    return folder


def python_headers(system: System) -> Path:
    """The folder that holds a system's Python.h."""
    if system.uses_host_compiler:
        return Path(sysconfig.get_path("include"))
    return next((python_folder(system) / "include").rglob("Python.h")).parent
