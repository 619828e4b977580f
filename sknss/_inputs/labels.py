"""Node labels and their positions."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from .._errors import listed
from .._typing import Array, IntArray
from .values import is_missing, unmasked


def as_labels(values: Iterable[Any], what: str = "node") -> Array:
    """Return int64 labels where all are whole numbers, else objects."""
    if hasattr(values, "to_numpy"):
        values = values.to_numpy()
    if isinstance(values, np.ndarray):
        values = unmasked(values)
    if isinstance(values, np.ndarray) and values.ndim == 1 and np.can_cast(values.dtype, np.int64):
        return values.astype(np.int64, copy=False)
    items = values.tolist() if isinstance(values, np.ndarray) else list(values)
    types = set(map(type, items))
    if not types <= {int, str, tuple}:
        if any(map(is_missing, items)):
            raise ValueError(f"A {what} is missing (None, NaN or masked). Drop that row or fill it in.")
        items = [item.item() if isinstance(item, np.generic) else item for item in items]
        items = [int(item) if isinstance(item, float) and item.is_integer() else item for item in items]
        types = set(map(type, items))
        if any(kind.__hash__ is None for kind in types):
            raise ValueError(f"A {what} must be hashable, such as a number, a string or a tuple.")
    if types <= {int}:
        with suppress(OverflowError):
            return np.array(items, np.int64)
    return np.fromiter(items, object, len(items))


def joined(*parts: Array) -> Array:
    return np.concatenate([part for part in parts if len(part)] or parts[:1])


def distinct(labels: Array) -> Array:
    """The labels without repeats, in order of first appearance."""
    if labels.dtype == object:
        return as_labels(dict.fromkeys(labels.tolist()))
    return labels[np.sort(np.unique(labels, return_index=True)[1])]


class NodeIndex:
    """Finds labels' positions."""

    def __init__(self, labels: Array) -> None:
        self.labels = labels
        self.is_range = labels.dtype != object and np.array_equal(labels, np.arange(len(labels)))

    @classmethod
    def checked(cls, labels: Array, what: str) -> "NodeIndex":
        index = cls(labels)
        if not index.is_range and len(distinct(labels)) < len(labels):
            repeated = [label for label, count in Counter(labels.tolist()).items() if count > 1]
            raise ValueError(f"Each node needs one row, but {what} repeats the label {listed(repeated)}.")
        return index

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def _position(self) -> dict[Any, int]:
        return {label: i for i, label in enumerate(self.labels.tolist())}

    def find(self, labels: Array) -> IntArray:
        """Positions, with -1 for unknown labels."""
        if labels.dtype == object or self.labels.dtype == object or not len(self):
            return np.array([self._position.get(label, -1) for label in labels.tolist()], np.int64)
        if self.is_range:
            return np.where((labels >= 0) & (labels < len(self)), labels, -1)
        order = np.argsort(self.labels)
        found = order[np.searchsorted(self.labels, labels, sorter=order).clip(max=len(self) - 1)]
        return np.where(self.labels[found] == labels, found, -1)

    def locate(self, labels: Array, what: str) -> IntArray:
        """Positions; an unknown label is an error."""
        positions = self.find(labels)
        if (positions < 0).any():
            unknown = distinct(labels[positions < 0])
            advice = self.lookalike(unknown) or (
                "Check the labels. A node without contacts must be in the index of F, in "
                "Outbreak(..., nodes=...) or in the graph."
            )
            raise ValueError(f"Unknown node {listed(unknown)} in {what}. {advice}")
        return positions

    def lookalike(self, unknown: Array) -> str:
        """A hint where an unknown label differs from a known one only by its type."""
        by_text = {str(label).strip(): label for label in self.labels.tolist()}
        for label in unknown.tolist():
            if (match := by_text.get(str(label).strip())) is not None:
                return (
                    f"The {type(label).__name__} {label!r} would match the {type(match).__name__} {match!r}: "
                    "convert the labels to one type."
                )
        return ""

    def followed_by(self, labels: Array) -> "NodeIndex":
        """These labels, then those of ``labels`` that are new."""
        new = labels[self.find(labels) < 0]
        return NodeIndex(joined(self.labels, new)) if len(new) else self
