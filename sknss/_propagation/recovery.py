"""Learning the mean of a geometric infectious period, by EM."""

import numpy as np
from scipy.special import expit, logit

from .._model import Duration
from .._priors import Stride
from .background import by_step
from .spreading import Spreading
from .transmission import newton_step


class Recovery:
    def __init__(self, spreading: Spreading) -> None:
        self.chance = 1 / Duration().expected(spreading.horizon)  # of recovering at a step
        self._usual, self._stride = logit(self.chance), Stride()
        spreading.record_beliefs()

    def set(self, spreading: Spreading, chance: float) -> None:
        self.chance = chance
        spreading.periods = Duration(1 / chance).chances(spreading.horizon)

    def update(self, spreading: Spreading, pace: float) -> float:
        infected, recovered = (np.cumsum(by_step(marginal[:, :-1])) for marginal in spreading.marginals)
        # Whoever is in state I before the horizon has one trial.
        chance = self.chance
        step = float(
            newton_step(chance, recovered[-1], max((infected - recovered)[:-1].sum(), 0), self._usual)
        )
        self.set(spreading, float(expit((logit(chance) + self._stride(step, pace)).clip(-16, 16))))
        return abs(step) * chance * (1 - chance)
