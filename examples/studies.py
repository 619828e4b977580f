"""Reads a study folder for the other examples.

A folder holds `edges.csv` (source, target), `nodes.csv` (node, then covariates) and `events.csv` (node and
time; empty for "not by the end"). The first period with an event becomes step 0.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.compose import ColumnTransformer, make_column_selector
from sklearn.impute import SimpleImputer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler


def load_study(folder: Path) -> tuple[pd.DataFrame, pd.DataFrame, pd.Series, int]:
    """Return the encoded covariates, the edges, each node's time and the horizon."""
    nodes = pd.read_csv(folder / "nodes.csv", index_col="node")
    times = pd.read_csv(folder / "events.csv", index_col="node")["time"].reindex(nodes.index)
    times -= times.min()
    horizon = int(times.max())
    return encode(nodes), pd.read_csv(folder / "edges.csv"), times.fillna(horizon + 1).astype(int), horizon


def encode(nodes: pd.DataFrame) -> pd.DataFrame:
    numbers = make_pipeline(SimpleImputer(), StandardScaler())
    categories = OneHotEncoder(drop="if_binary", min_frequency=5, sparse_output=False)
    encoder = ColumnTransformer(
        [
            ("numbers", numbers, make_column_selector(dtype_include="number")),
            ("categories", categories, make_column_selector(dtype_exclude="number")),
        ],
        verbose_feature_names_out=False,
    )
    return encoder.set_output(transform="pandas").fit_transform(nodes)


def hidden_rows(n_nodes: int, split: int, share: float = 0.4) -> np.ndarray:
    """Which nodes' times are hidden in this split."""
    return np.random.default_rng(split).permutation(n_nodes) < round(share * n_nodes)
