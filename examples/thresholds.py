"""The threshold of the (3,6) codes against ε, with all gates failing alike.

Run it with: python examples/thresholds.py [POINTS]
"""

import sys
import warnings

import numpy as np

import majlogic

POINTS = int(sys.argv[1]) if len(sys.argv) > 1 else 12
DECODERS = [
    {"decoder": "gallager-b"},
    {"decoder": "min-sum", "message_width": 4, "channel_weight": 3, "offset": 1},
]

eps = np.geomspace(1e-5, 2.5e-3, POINTS)
rows = [
    majlogic.threshold(degrees=(3, 6), **options, eps=eps, vote_eps="same", target=1e-3)
    for options in DECODERS
]
with warnings.catch_warnings(action="ignore"):  # a curve ends where its floor passes the target
    print("wrote", majlogic.plot(rows, "majlogic-out/thresholds.png"))
