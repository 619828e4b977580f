"""What an outbreak is, as plain arrays. The engines and the simulator read it."""

from .matrix import MAX_DENSE, DaskMatrix, Matrix
from .spread import Contacts, Course, Likelihood

__all__ = ["MAX_DENSE", "Contacts", "Course", "DaskMatrix", "Likelihood", "Matrix"]
