"""GDBF with momentum. It gives the words of `--decoder gdbf --flip-probability 1`."""

import majlogic

WEIGHT = 2
# The state counts down from 3 after a flip, and holds the bit back by so much.
MOMENTUM = (0, 1, 2, 4)


def energy(degree, unsatisfied, flipped, state):
    score = 2 * unsatisfied + WEIGHT * flipped - MOMENTUM[state]
    return score - degree if score > 0 else None


def update(gap, state):
    if gap == 0:
        return True, 3
    return False, max(state - 1, 0)


rule = majlogic.FlipRule(update, energy=energy, states=4, iterations=300)
