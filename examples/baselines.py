"""Compare the full model with both baselines, and draw the fit.

python examples/baselines.py [PICTURE.png]
"""

import sys

from sknss import Outbreak, SpreadingSourceEstimator
from sknss.datasets import make_outbreak
from sknss.model_selection import compare_baselines

data = make_outbreak(2000, 12, prior="gaussian", noise=0.5, random_state=0)
outbreak = Outbreak(data.graph, data.observations)
model = SpreadingSourceEstimator("gaussian")
table = compare_baselines(model, data.F, outbreak, sources=data.sources)
print(table)

if len(sys.argv) > 1:
    from matplotlib.figure import Figure

    from sknss import plotting

    model.fit(data.F, outbreak)
    figure = Figure((15, 7), layout="constrained")
    axes = figure.subplot_mosaic("ABC;ADE")
    plotting.plot_sources(model, data.graph, ax=axes["A"])
    plotting.plot_epidemic_curve(model, times=data.times, ax=axes["B"])
    plotting.plot_reliability(data.sources, model.predict_proba(), ax=axes["C"])
    plotting.plot_coefficients(model, ax=axes["D"])
    plotting.plot_comparison(table, ax=axes["E"])
    figure.savefig(sys.argv[1], dpi=80)
