"""Studies on simulated outbreaks: sweeps, phase transitions and the theory of the perceptron alone."""

from ._state_evolution import perceptron_thresholds, state_evolution
from ._sweep import read_sweep, sweep
from ._thresholds import find_thresholds
from ._trial import run_trial

__all__ = ["find_thresholds", "perceptron_thresholds", "read_sweep", "run_trial", "state_evolution", "sweep"]
