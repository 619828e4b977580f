"""The compiled passes over F, against NumPy and SciPy."""

import tracemalloc

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import log_ndtr, logsumexp, ndtr

from sknss import SpreadingSourceEstimator, _kernels
from sknss.datasets import make_outbreak

DTYPES = [np.float16, np.float32, np.float64]


def test_the_channel_gives_derivatives_of_its_log_partition():
    random = np.random.default_rng(0)
    mean, variance = 4 * random.standard_normal(200), random.random(200)
    evidence = np.append(np.exp(3 * random.standard_normal(196)), [0, 0, np.inf, np.inf])

    def log_partition(at):
        z, source = at / np.sqrt(variance + 0.2), 1 - 1 / (1 + evidence)
        return logsumexp([log_ndtr(z), log_ndtr(-z)], b=[source, 1 - source], axis=0)

    _, pull, stiffness, odds = _kernels.respond(mean, variance, np.zeros(200), evidence, 0, 0.2, 1)
    below, at, above = (log_partition(mean + shift) for shift in (-1e-4, 0, 1e-4))
    assert_allclose(pull, (above - below) / 2e-4, atol=1e-6)
    assert_allclose(stiffness, (2 * at - above - below) / 1e-8, atol=1e-4)
    assert_allclose(odds / (1 + odds), ndtr(mean / np.sqrt(variance + 0.2)))


def test_the_channels_tails_keep_their_digits():
    z, zeros = np.linspace(-36, 36, 2001), np.zeros(2001)
    assert_allclose(_kernels.respond(z, zeros, zeros, zeros + 1, 0, 1, 1)[3], ndtr(z) / ndtr(-z), rtol=1e-12)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("shape", [(1, 1), (3, 5), (7, 16), (130, 37), (1001, 130)])
def test_the_one_pass_step_equals_two_matrix_products(shape, dtype):
    random = np.random.default_rng(0)
    F, weights = (
        random.standard_normal(shape).astype(dtype),
        random.standard_normal(shape[1]) / shape[1] ** 0.5,
    )
    rest = (*random.random((3, len(F))), -0.5, 0.1, 2)
    fields, back = _kernels.amp_pass(F, weights, *rest)
    expected = _kernels.respond(F @ weights, *rest)
    assert_allclose(fields[:3], expected[:3], atol=1e-4)
    assert_allclose(back, F.T @ expected[1], atol=1e-3)
    first, second, rows = _kernels.moments(F, weights, 2)
    assert_allclose(
        [first, second], [(F - weights).sum(axis=0), ((F - weights) ** 2).sum(axis=0)], 1e-5, 1e-4
    )
    assert_allclose(rows, ((F - weights) ** 2).sum(axis=1), 1e-5)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("shape", [(1, 1), (33, 7), (130, 8), (1001, 20), (70, 63)])
def test_eps_passes_equal_matrix_products(shape, dtype):
    random, (n, m) = np.random.default_rng(0), shape
    F, centre, (precision, values) = (
        random.standard_normal(shape).astype(dtype),
        random.random(m),
        random.standard_normal((2, n)),
    )
    X, root = np.column_stack([F - centre, np.ones(n)]), np.tril(random.standard_normal((m + 1, m + 1)))
    gram, total = _kernels.narrow_gram(F, centre, precision, values, 2)
    assert_allclose(gram, np.tril(X.T * precision @ X), atol=1e-10)
    assert_allclose(total, values @ X, atol=1e-10)
    assert_allclose(
        _kernels.narrow_fields(F, centre, root[-1], root, 2),
        [X @ root[-1], ((X @ root.T) ** 2).sum(axis=1)],
        atol=1e-10,
    )


@pytest.mark.parametrize("n_columns", [1, 16])
def test_every_float16_is_read_exactly(n_columns):
    halves = np.arange(2**16, dtype=np.uint16).view(np.float16).reshape(-1, 1, n_columns)
    read = [_kernels.moments(row, np.zeros(n_columns), 1)[0] for row in halves[:: 1 if n_columns > 1 else 7]]
    assert_array_equal(read, halves[:: 1 if n_columns > 1 else 7, 0].astype(float))


@pytest.mark.parametrize("solver", ["amp", "ep"])
@pytest.mark.parametrize(
    "form",
    [np.ascontiguousarray, np.asfortranarray, lambda F: da.from_array(F, (500, -1))],
    ids=["C", "Fortran", "Dask"],
)
def test_float16_gives_the_answer_of_its_values(solver, form):
    data = make_outbreak(1000, 70, prior="gaussian", random_state=0)
    halves, model = data.F.astype(np.float16), SpreadingSourceEstimator(**data.params, solver=solver)
    expected = model.fit(halves.astype(np.float32), data.graph, data.observations).predict_proba()
    assert_allclose(
        model.fit(form(halves), data.graph, data.observations).predict_proba(), expected, atol=1e-3
    )


def test_float16_is_not_copied_and_is_checked():
    data = make_outbreak(4000, 4000, prior="gaussian", horizon=5, random_state=0)
    halves, model = data.F.astype(np.float16), SpreadingSourceEstimator(**data.params)
    tracemalloc.start()
    model.fit(halves, data.graph, data.observations)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < halves.nbytes / 2
    halves[17, 3] = np.inf
    with pytest.raises(ValueError, match=r"infinity.*column 3"):
        model.fit(halves, data.graph, data.observations)
