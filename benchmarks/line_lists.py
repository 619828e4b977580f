"""Can the probabilities of `sknss infer --cases` be trusted? Outbreaks of `make_line_list`, read from a file."""

import argparse
import logging
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.utils.parallel import Parallel, delayed

from sknss.cli._analysis import analyse
from sknss.cli._commands import infer
from sknss.cli._findings import find
from sknss.cli._options import split_options
from sknss.datasets import make_line_list
from sknss.io import read_study


def write(data, path, everyone):
    """Write the list, and return the flags that read it."""
    table = pd.DataFrame(
        {"id": [f"P{i}" for i in range(len(data.times))], "onset": data.onsets, **data.groups}
    )
    table["onset"] += 100
    table["classification"] = np.where(data.is_case, "confirmed", "not a case")
    table[data.is_case | everyone].to_csv(path, index=False)
    flags = ["--cases", path, "--group", "household", "--group", "class", "--end", 100 + data.horizon]
    flags += ["--serial-interval", *data.serial_interval, "--incubation", *data.incubation]
    return [str(word) for word in flags + ["--population", len(table)] * everyone]


def measure(seed, everyone, more):
    logging.disable(logging.WARNING)
    data, start = make_line_list(random_state=seed), time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        flags = [*write(data, Path(folder, "cases.csv"), everyone), "--threads", "1", *more]
        options = infer.make_context("infer", flags).params
        reading, model = split_options(
            {k: v for k, v in options.items() if k not in ("out", "dry_run", "folds", "quiet")}
        )
        analysis = analyse(read_study(**reading), model, folds=0, progress=False)
    people = analysis.people.set_index("node").loc[[f"P{i}" for i in np.flatnonzero(data.is_case)]]
    named = people.assign(true=[f"P{i}" for i in data.infectors[data.is_case]]).dropna(
        subset="infector_probability"
    )
    first = {f"P{i}" for i in np.flatnonzero(data.times == 0)}
    held = [each["node"] for each in find(analysis)["first_cases"]]
    return {
        "cases": len(people),
        "claimed": named["infector_probability"].mean(),
        "right": (named["likeliest_infector"] == named["true"]).mean(),
        "first is in the set": not first.isdisjoint(held),
        "size of the set": len(held),
        "introductions": people["source_probability"].sum(),
        "true introductions": (data.infectors[data.is_case] < 0).sum(),
        "converged": analysis.model.converged_,
        "seconds": time.perf_counter() - start,
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other flags go to sknss infer.")
    parser.add_argument("--outbreaks", type=int, default=100)
    args, more = parser.parse_known_args()
    for name, everyone in (("Only the cases are listed", False), ("Everybody is listed", True)):
        runs = pd.DataFrame(
            Parallel(-1)(delayed(measure)(seed, everyone, more) for seed in range(args.outbreaks))
        )
        runs["claimed less right"] = runs["claimed"] - runs["right"]
        print(f"{name}\n{runs.astype(float).agg(['mean', 'sem']).T.round(3)}", flush=True)
