"""Which solver suits these covariates."""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy.sparse as sp
from scipy import linalg

from .._model import MAX_DENSE, DaskMatrix, Matrix
from .amp import AmpPrior
from .ep import EpPrior, is_wide, step_cost
from .linear import LinearPrior, Perceptron
from .weights import Gaussian

# Multiplications in an EP step: some milliseconds, a tenth of a second, and ten seconds.
CHEAP, AFFORDABLE, LAST_RESORT = 2e8, 1e9, 3e11
# AMP rests on the central limit theorem, over at least this many columns of like size.
FEWEST_FOR_AMP = 64


def candidates(F: Matrix, model: Perceptron, solver: str) -> list[Callable[[float], LinearPrior]]:
    """Makers of priors from a source rate, to be tried in order until one holds."""
    amp, ep = partial(AmpPrior, F, model), partial(EpPrior, F, model)
    if solver != "auto":
        return [amp if solver == "amp" else ep]
    cost = step_cost(F)
    if is_wide(F) and (isinstance(F, DaskMatrix) or F.n_rows * F.n_columns > MAX_DENSE):
        cost = np.inf
    if cost <= CHEAP or F.n_columns < FEWEST_FOR_AMP:
        return [ep]
    careful: list[Callable[[float], LinearPrior]] = [ep] if cost <= LAST_RESORT else []
    if cost > AFFORDABLE and model.law is Gaussian and F.n_columns <= min(F.n_rows, 8192):
        careful.insert(0, partial(amp, rotated=True))
    return [amp, *careful] if not careful or looks_independent(F) else careful


def looks_independent(F: Matrix) -> bool:
    """Whether a sample of F has the top singular value of pure noise: the Marchenko-Pastur edge."""
    variance = F.moments.variance
    if sp.issparse(F.data) or variance.sum() ** 2 <= 0.75 * FEWEST_FOR_AMP * (variance @ variance):
        return False
    # Runs of neighbouring columns, since related covariates tend to stand together.
    starts = np.linspace(0, F.n_columns - 16, 8).astype(int)
    columns = np.unique(starts[:, None] + np.arange(16))
    columns = columns[variance[columns] > 0]
    if not len(columns):
        return False
    sample = (F.sample(1024, columns) - F.moments.mean[columns]) / np.sqrt(variance[columns])
    top = linalg.eigvalsh(sample.T @ sample / len(sample), subset_by_index=[len(columns) - 1] * 2)[0]
    return bool(top < 1.15 * (1 + np.sqrt(len(columns) / len(sample))) ** 2)
