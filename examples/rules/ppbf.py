"""Probabilistic parallel bit-flipping (Le et al., 2019), for variables of degree 3."""

import majlogic

# The chance to flip, in 256ths, for each number of things that speak against the bit.
CHANCES = (0, 2, 77, 179, 256)


def update(unsatisfied, flipped, noise):
    return noise < CHANCES[unsatisfied + flipped]


rule = majlogic.FlipRule(update, noise=256, iterations=300)
