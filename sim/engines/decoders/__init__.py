"""Each decoder's part of the fast kernel: `iterate`, and `start` if a fresh word needs it.

Both take an `Iteration` and the decoder's `Algorithm`, and emit code.
"""
