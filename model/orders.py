"""The orders in which codewords are sent. Under GOS they decide how often a gate toggles."""

#: An order's place here is its code in the emulator and in the kernel.
ORDERS = ("random", "same", "alternate")
RANDOM, SAME, ALTERNATE = range(3)
