"""Users' objects become checked arrays, once."""

from .covariates import Rows, read_matrix, read_rows
from .dynamics import FOREVER, is_word, read_background, read_contacts, read_course, serial_interval
from .graph import read_graph
from .labels import NodeIndex, as_labels
from .likelihood import compile_records, require_consistent
from .observations import Observations, Records, as_observations
from .outbreak import Outbreak, gather, locate_records
from .values import as_chances, as_numbers, as_step

__all__ = [
    "FOREVER",
    "NodeIndex",
    "Observations",
    "Outbreak",
    "Records",
    "Rows",
    "as_chances",
    "as_labels",
    "as_numbers",
    "as_observations",
    "as_step",
    "compile_records",
    "gather",
    "is_word",
    "locate_records",
    "read_background",
    "read_contacts",
    "read_course",
    "read_graph",
    "read_matrix",
    "read_rows",
    "require_consistent",
    "serial_interval",
]
