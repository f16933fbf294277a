"""Build the wheels of every system, or test the Windows one under Wine."""

import argparse
import subprocess
import sys
from pathlib import Path

from tools import ROOT
from tools.wheels import wine
from tools.wheels.build import build_wheel
from tools.wheels.systems import SYSTEMS, MissingProgramError


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(prog="python -m tools.wheels", description=__doc__)
    top.add_argument("--jobs", type=int, help="compilers run at once (default: one for each core)")
    commands = top.add_subparsers(dest="command", required=True)
    building = commands.add_parser("build", help="build and check wheels")
    building.add_argument("--systems", nargs="+", choices=SYSTEMS, default=list(SYSTEMS))
    building.add_argument("--output", type=Path, default=ROOT / "dist", help="default: dist")
    testing = commands.add_parser("test-windows", help="install and test the Windows wheel")
    testing.add_argument("pytest", nargs="*", help="after `--`: pytest's arguments")
    return top


def main(arguments: list[str]) -> None:
    options = parser().parse_args(arguments)
    try:
        if options.command == "test-windows":
            wine.run_tests(options.pytest, options.jobs)
            return
        for name in options.systems:
            print("Built and checked", build_wheel(SYSTEMS[name], options.output, options.jobs))
    except (MissingProgramError, ValueError, subprocess.CalledProcessError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main(sys.argv[1:])
