"""Store the errors of an earlier release's Kriging model on the studies of fits.py.

Run `python -m tests.benchmarks.baseline CHECKOUT TABLES`, where CHECKOUT holds that release with
its kernels built, and TABLES is the folder of measured tables.
"""

import json
import sys
import warnings
from pathlib import Path


def main(checkout, tables):
    sys.path.insert(0, str(checkout))
    import doesample as ds

    sys.path.pop(0)  # The checkout has benchmarks too, and the ones here must be used.
    from tests.benchmarks import fits

    if not Path(ds.__file__).is_relative_to(checkout):
        raise SystemExit(f"{checkout} holds no doesample package.")

    def measure(study, **options):
        with warnings.catch_warnings(action="ignore"):
            model = ds.Kriging(study.bounds, progress=False, **options).fit(study.X, study.y)
            mean, std = model.predict(study.X_test, return_std=True)
        std = (std**2 + model.noise_**2) ** 0.5  # The rows of a table are noisy too.
        coverage = study.coverage(mean - 1.96 * std, mean + 1.96 * std)
        return [float(f"{value:.6g}") for value in (study.y.std(), study.error(mean), coverage)]

    found = {
        f"{name}, {seed}": measure(fits.case_study(case, fits.latin_plan(case, seed)))
        for name, case in fits.CASES.items()
        for seed in fits.seeds_of(name)
    }
    found |= {
        f"{name}, {seed}, noise={noise}": measure(fits.table_study(tables, name, seed), noise=noise)
        for name in fits.TABLES
        for seed in range(fits.SPLITS)
        for noise in (False, True)
    }
    fits.BASELINE.parent.mkdir(exist_ok=True)
    text = json.dumps(found, ensure_ascii=False).replace("], ", "],\n ")
    fits.BASELINE.write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(*(Path(argument).resolve() for argument in sys.argv[1:]))
