"""A whole BPOnly fit against the sweeps alone of sib (github.com/sibyl-team/sib), to the same accuracy."""

import sys
import time

import numpy as np
from timing import seconds

from sknss import BPOnly
from sknss.datasets import make_outbreak

# Both must come this near to the fixed point: the summed error of a node's time distribution, on average.
ACCURACY = 1e-4
SI = [{"transmission": 0.2, "observed_fraction": 0.3}, {"transmission": 1.0, "observed_fraction": 0.2}]
SIR = [
    {
        "dynamics": "SIR",
        "transmission": 0.3,
        "infectious_period": 4,
        "observed_fraction": 0.3,
        "snapshot_time": 25,
        "distinguish_recovered": True,
    }
]


def same_problem(sib, data):
    rate, horizon, transmission = data.source_rate, data.horizon, data.params["transmission"]
    pairs = np.column_stack(data.graph.nonzero()).tolist()
    contacts = [(i, j, step, transmission) for step in range(horizon) for i, j in pairs]
    # The state -1 only marks a time.
    seen = [(node, -1, step) for node in range(len(data.times)) for step in (0, horizon)]
    recovery = sib.Exponential(0)
    if data.params["dynamics"] == "SIR":
        stays = 1 - 1 / data.params["infectious_period"]
        recovery = sib.PiecewiseLinear(sib.RealParams([1, *stays ** np.arange(horizon + 2)]))
        states = (data.times <= horizon).astype(int) + (data.recovery_times <= horizon)
        seen += [(node, int(states[node]), horizon) for node in data.observations.nodes.tolist()]
    else:
        for node in data.observations.nodes.tolist():
            step = int(data.times[node])
            seen += [(node, 1, step)] + [(node, 0, step - 1)] * (step > 0)
    params = sib.Params(sib.Uniform(1), recovery, pseed=rate / (2 - rate), psus=(1 - rate) / (2 - rate))
    return sib.FactorGraph(params, contacts, sorted(seen, key=lambda record: record[2]))


def against_sib(n_threads, problems=SI):
    try:
        import sib
    except ImportError:
        print("sib cannot be imported, so it is not timed. Put a build of it on PYTHONPATH.")
        return
    sib.set_num_threads(n_threads)
    for problem in problems:
        compare(sib, make_outbreak(20_000, 1, prior="flat", random_state=0, **problem), n_threads)


def compare(sib, data, n_threads):
    settings = {**data.params, "source_rate": data.source_rate, "n_threads": n_threads}

    def fit(**more):
        return BPOnly(**settings, **more).fit(None, data.graph, data.observations)

    exact = fit(tol=1e-7).predict_time_proba()
    our_error = np.abs(fit().predict_time_proba() - exact).sum(axis=1).mean()
    if our_error > ACCURACY:
        raise SystemExit(f"The default fit stops {our_error:.1e} from its fixed point.")
    peer, ours, theirs, error = same_problem(sib, data), [], [], np.inf
    while error > ACCURACY:
        if len(theirs) == 50:
            raise SystemExit(f"sib does not reach the same answer: it stays {error:.1e} away.")
        start = time.perf_counter()
        peer.update(damping=0.0, learn=False)
        theirs.append(time.perf_counter() - start)
        beliefs = np.array([list(node.bt) for node in peer.nodes])
        beliefs[:, data.horizon + 1] = beliefs[:, data.horizon + 1 :].sum(axis=1)  # all of these are "never"
        error = np.abs(beliefs[:, : data.horizon + 2] - exact).sum(axis=1).mean()
        ours.append(seconds(fit, repeats=3)[0])
        print(f"  sib's sweep {len(theirs)}: {theirs[-1]:.2f} s, error {error:.1e}", file=sys.stderr)
    whole = np.median(ours)
    print(
        f"{settings['dynamics']}, λ = {settings['transmission']}, horizon {data.horizon}: "
        f"the fit takes {1e3 * whole:.0f} ms, to an error of "
        f"{our_error:.0e}; sib's {len(theirs)} sweeps take {sum(theirs):.1f} s: {sum(theirs) / whole:.0f}x"
    )
