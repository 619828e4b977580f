"""Run the command, and read what it wrote."""

import json
from pathlib import Path

import pandas as pd
from click.testing import CliRunner

from sknss.cli._commands import sknss


def run(*words):
    return CliRunner().invoke(sknss, words, catch_exceptions=False)


def people(folder="out"):
    return pd.read_csv(f"{folder}/nodes.csv", index_col="node")


def summary(folder="out"):
    return json.loads(Path(folder, "summary.json").read_text())


def contents(folder="out"):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}
