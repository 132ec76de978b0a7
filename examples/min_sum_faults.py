"""How min-sum and GDBF degrade as their gates begin to fail.

Run it with: python examples/min_sum_faults.py [WORDS]
"""

import sys

import majlogic

WORDS = int(sys.argv[1]) if len(sys.argv) > 1 else 500_000
EPS = [0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3]

rows = []
for decoder in ("min-sum", "gdbf"):
    # First the XOR gates fail, and then the vote gates.
    for faults, point in [
        ({"faults": "gos"}, {"eps": EPS}),
        ({"faults": "none", "vote_faults": "gos"}, {"vote_eps": EPS}),
    ]:
        config = majlogic.DecoderConfig(decoder=decoder, **faults)
        rows += majlogic.ber(
            "tanner155", config, p=0.035, **point, max_frames=WORDS, max_errors=400
        )


def label(row):
    return f"{row['decoder']}, {'votes' if row['faults'] == 'none' else 'XOR gates'} fail"


image = majlogic.plot(
    rows,
    "majlogic-out/min_sum_faults.png",
    metric="fer",
    labels=label,
    title="GOS faults on the (155,64) code, at $p$ = 0.035",
)
print("wrote", image)
