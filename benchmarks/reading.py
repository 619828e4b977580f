"""How the time to read a study grows with its rows and its columns. Ten times either should cost about ten."""

import logging
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from sknss.io import InputError, read_study

MOST = 15  # for ten times the size


def write_study(folder, people, columns, kind):
    """A line list with lists of infectors and a mix of covariates, which serves as all three tables."""
    rng = np.random.default_rng(0)
    ids = np.array([f"P{row}" for row in range(people)], object)
    infectors = ids[rng.integers(people, size=people)]
    infectors[::10] += "; " + ids[::10][::-1]
    infectors[5::10] = "NA"
    onsets = pd.Series(pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(200, size=people), "D"))
    table = {"case_id": ids, "infector": infectors, "dt_onset": onsets.dt.strftime("%d/%m/%Y")}
    for column in range(columns):
        words = rng.choice(["north", "south"], people)
        table[f"trait_{column}"] = words if column % 3 == 0 else rng.normal(size=people).round(3)
    path = folder / f"{people}-{columns}.{kind}"
    getattr(pd.DataFrame(table), "to_excel" if kind == "xlsx" else f"to_{kind}")(path, index=False)
    return path


def cpu_seconds(*paths):
    """The least time of each. They take turns, so a change of the machine's speed hits all alike."""
    times = np.zeros((3, len(paths)))
    for repeat, which in np.ndindex(times.shape):
        start = time.process_time()
        read_study(*[paths[which]] * 3)
        times[repeat, which] = time.process_time() - start
    return times.min(axis=0)


def main(folder):
    ratios = []
    for what, kind, small, large in (
        ("rows", "csv", (20_000, 6), (200_000, 6)),
        ("rows", "parquet", (10_000, 6), (100_000, 6)),
        ("rows", "xlsx", (5_000, 6), (50_000, 6)),
        ("columns", "csv", (60, 1_500), (60, 15_000)),
    ):
        before, after = cpu_seconds(*(write_study(folder, *size, kind) for size in (small, large)))
        ratios.append(after / before)
        print(
            f"{kind}, {small} to {large}: {before:.2f} s to {after:.2f} s, {ratios[-1]:.1f} times for the {what}"
        )

    (wide := folder / "wide.csv").write_text(("id" + ",1" * 300_000 + "\n") * 3)
    start = time.process_time()
    with suppress(InputError):
        read_study(wide, wide)
        raise AssertionError("300,000 columns were accepted")
    print(f"Three rows of 300,000 columns are refused in {time.process_time() - start:.2f} s")
    assert max(ratios) < MOST


if __name__ == "__main__":
    logging.disable()
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
