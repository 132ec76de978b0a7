"""Two-bit bit-flipping (Nguyen and Vasić, 2014), for variables of degree 3."""

import majlogic

STRONG, WEAK = 0, 1


def update(unsatisfied, state):
    """Return whether the bit flips, and its next state."""
    if state == STRONG:
        return unsatisfied == 3, WEAK if unsatisfied == 2 else STRONG
    return unsatisfied > 0, WEAK if unsatisfied == 1 else STRONG


rule = majlogic.FlipRule(update, states=2)
