"""Run the benchmarks and store their rows in results/, which the benchmarks page reads."""

import argparse
import dataclasses
import importlib
import importlib.metadata
import json
import os
import platform
from pathlib import Path

from doesample._kernels.common import runtime

HERE = Path(__file__).parent
TOPICS = sorted(path.stem.removeprefix("bench_") for path in HERE.glob("bench_*.py"))
PEERS = (
    "numpy scipy smt egobox openturns diversipy fpsample adaptive scikit-learn SALib qmcpy "
    "otbenchmark pylibkriging cantera scikit-fem"
)


def processor():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.processor()


def machine():
    return {
        "processor": processor(),
        "cores": os.cpu_count(),
        "vector path": runtime.vector_path(),
        "system": platform.system(),
        "Python": platform.python_version(),
        **{name: importlib.metadata.version(name) for name in PEERS.split()},
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topics", nargs="*", help=f"any of {', '.join(TOPICS)}; default all")
    parser.add_argument("--records", type=Path, help="folder of best known results")
    parser.add_argument("--tables", type=Path, help="folder of measured tables")
    options = parser.parse_args()
    for topic in options.topics or TOPICS:
        rows, folder = [], options.tables if topic == "kriging_tables" else options.records
        for row in importlib.import_module(f"{__package__}.bench_{topic}").run(folder):
            verdict = {True: "met", False: "MISSED", None: ""}[row.met]
            print(
                f"{verdict:6} {row.job} | {row.peer} | {row.value:.4g} {row.measure}",
                f"({row.detail})" if row.detail else "",
                flush=True,
            )
            rows.append({**dataclasses.asdict(row), "met": row.met})
        (HERE / "results").mkdir(exist_ok=True)
        text = json.dumps({"machine": machine(), "rows": rows}, indent=1, ensure_ascii=False)
        (HERE / "results" / f"{topic}.json").write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
