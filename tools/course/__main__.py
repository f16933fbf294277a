"""Make the students' folder, or their assignments alone, or mark what they hand in."""

import argparse
import csv
import sys
from pathlib import Path

from tools import ROOT

try:
    from tools.course.assignments import release
    from tools.course.marks import grade
    from tools.course.package import package
except ModuleNotFoundError as error:
    sys.exit(f"{error}. Install what the course needs with: pip install '.[course]'")


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(prog="python -m tools.course", description=__doc__)
    commands = top.add_subparsers(dest="command", required=True)
    packaging = commands.add_parser("package", help="make the folder that students get")
    packaging.add_argument(
        "--output", type=Path, default=ROOT / "build" / "students", help="default: build/students"
    )
    packaging.add_argument(
        "--every-system", action="store_true", help="add wheels for Windows and Macs"
    )
    releasing = commands.add_parser("release", help="make the students' versions")
    releasing.add_argument(
        "--output", type=Path, default=ROOT / "build" / "course", help="default: build/course"
    )
    grading = commands.add_parser("grade", help="grade a folder of submissions")
    grading.add_argument("folder", type=Path, help="holds a folder for each student")
    grading.add_argument("--output", type=Path, help="default: FOLDER-marks, beside FOLDER")
    grading.add_argument("--timeout", type=int, default=60, help="seconds for a cell (default: 60)")
    return top


def main(arguments: list[str]) -> None:
    options = parser().parse_args(arguments)
    try:
        if options.command == "package":
            package(options.output, every_system=options.every_system)
            wheels = sorted(path.name for path in options.output.glob("install/*.whl"))
            print("Students need no compiler where one of these wheels fits:", *wheels, sep="\n  ")
            print(f"Give students the folder {options.output}. They begin with START.md.")
            return
        if options.command == "release":
            release(options.output)
            print(f"The students' versions are in {options.output}. Hand out checks.py with them.")
            return
        output = options.output or Path(f"{options.folder.resolve()}-marks")
        rows = grade(options.folder, output, timeout=options.timeout)
    except (ValueError, OSError, csv.Error) as error:
        sys.exit(str(error))
    print(f"The marks are in {output / 'marks.csv'}, and the students' pages in feedback/ there.")
    if any(row["to_mark"] for row in rows):
        print(
            "Written answers count for nothing until you mark them: fill in the mark column of "
            f"{output / 'written.csv'} and run this command again. Blank answers get no marks."
        )


if __name__ == "__main__":
    main(sys.argv[1:])
