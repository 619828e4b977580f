"""An outbreak in households and classes, as an analyst would list it."""

from itertools import combinations
from typing import Any

import networkx as nx
import numpy as np
from sklearn.utils import Bunch

from .._inputs import as_chances, as_step, gamma_law, serial_interval
from ._simulate import simulate

_SERIAL_INTERVAL, _INCUBATION = (6.0, 2.0), (4.0, 1.5)
_RATES = {"household": 0.09, "class": 0.011}
_HOUSEHOLD, _CLASS = (2, 6), 20  # the least and the most people, and the people
_MOST_TRIES = 1000


def make_line_list(
    n_people: int = 400,
    *,
    horizon: int = 45,
    introductions: float = 2.0,
    missing: float = 0.15,
    min_cases: int = 20,
    random_state: Any = None,
) -> Bunch:
    """Simulate an outbreak of which only the onsets of symptoms are seen.

    Everybody has a household of 2 to 6 and a class of 20. The serial interval is 6 ± 2 steps, and the incubation
    4 ± 1.5. A case infects about a third of a household, and one classmate.

    Parameters
    ----------
    n_people, horizon : int
    introductions : float, default=2
        How many are expected to be infected from outside, besides one person at step 0.
    missing : float, default=0.15
        The share of cases whose onset is not known.
    min_cases : int, default=20
        Smaller outbreaks go unnoticed, and are drawn again.
    random_state : int, Generator or RandomState, optional

    Returns
    -------
    Bunch
        By person: ``groups``, a dict with "household" and "class"; ``is_case``, for symptoms by the horizon;
        ``onsets``, NaN where there is none or it is not known; and the true ``times`` and ``infectors``, as from
        `simulate`. Also ``graph``, ``horizon``, and ``serial_interval`` and ``incubation`` as (mean, std).

    Examples
    --------
    >>> bool(make_line_list(random_state=0).is_case.sum() >= 20)
    True
    """
    random = np.random.default_rng(random_state)
    n, horizon, missing = (
        as_step(n_people, "n_people"),
        as_step(horizon, "horizon"),
        float(as_chances(missing, "missing")),
    )
    if n < 2 or not 0 <= introductions <= n * horizon:
        raise ValueError(
            "A line list needs two people or more, and from 0 to n_people * horizon introductions."
        )
    sizes = random.integers(*_HOUSEHOLD, n, endpoint=True)
    groups = {"household": np.repeat(np.arange(n), sizes)[:n], "class": random.permutation(n) // _CLASS}
    graph = nx.empty_graph(n, nx.MultiGraph)
    for setting, labels in groups.items():
        for members in np.split(np.argsort(labels, kind="stable"), np.bincount(labels).cumsum()):
            graph.add_edges_from(combinations(members.tolist(), 2), setting=setting)
    spread: dict[str, Any] = {
        "transmission": _RATES,
        "contact_type": "setting",
        "infectivity": serial_interval(*_SERIAL_INTERVAL),
    }
    for _ in range(_MOST_TRIES):
        background = introductions / max(n * horizon, 1)
        truth = simulate(
            graph, [random.integers(n)], background=background, horizon=horizon, random_state=random, **spread
        )
        onsets = truth.times + gamma_law(*_INCUBATION).rvs(n, random_state=random).round()
        if (is_case := onsets <= horizon).sum() >= min_cases:
            return Bunch(
                groups=groups,
                is_case=is_case,
                onsets=np.where(is_case & (random.random(n) >= missing), onsets, np.nan),
                times=truth.times,
                infectors=truth.infectors,
                graph=graph,
                horizon=horizon,
                serial_interval=_SERIAL_INTERVAL,
                incubation=_INCUBATION,
            )
    raise ValueError(
        f"None of {_MOST_TRIES:,} outbreaks reached {min_cases} cases. Lower min_cases, or raise horizon."
    )
