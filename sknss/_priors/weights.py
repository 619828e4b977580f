"""The laws of the weights, tilted by what the rows say: exp(-precision * w**2 / 2 + field * w)."""

from typing import Any

import numpy as np

from .._typing import FloatArray


class Gaussian:
    @staticmethod
    def moments(precision: Any, field: Any, scale: float) -> tuple[Any, Any]:
        variance = scale**2 / (1 + precision * scale**2)
        return field * variance, variance

    @staticmethod
    def log_partition(precision: Any, field: Any, scale: float) -> Any:
        return (field**2 * scale**2 / (1 + precision * scale**2) - np.log1p(precision * scale**2)) / 2

    @staticmethod
    def scale_slope(precision: FloatArray, field: FloatArray, scale: float) -> tuple[float, float]:
        """The gradient and the expected curvature of the summed log partition in log(scale**2)."""
        mean, variance = Gaussian.moments(precision, field, scale)
        determined = 1 - variance / scale**2
        return (mean**2 / scale**2 - determined).sum() / 2, (determined**2).sum() / 2


class Rademacher:
    @staticmethod
    def moments(precision: Any, field: Any, scale: float) -> tuple[Any, Any]:
        mean = np.tanh(field * scale)
        return scale * mean, scale**2 * (1 - mean**2)

    @staticmethod
    def log_partition(precision: Any, field: Any, scale: float) -> Any:
        return np.logaddexp(field * scale, -field * scale) - np.log(2) - precision * scale**2 / 2

    @staticmethod
    def scale_slope(precision: FloatArray, field: FloatArray, scale: float) -> tuple[float, float]:
        strength = precision.clip(min=0) * scale**2
        gradient = field * scale * np.tanh(field * scale) - precision * scale**2
        return gradient.sum() / 2, (strength**2 / (2 + 4 * strength)).sum()


Law = type[Gaussian] | type[Rademacher]
LAWS: dict[str, Law] = {"gaussian": Gaussian, "rademacher": Rademacher}
