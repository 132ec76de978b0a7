"""Each decoder's part of the fast kernel: `iterate`, and `start` if a fresh word needs it.

Both take an `Iteration` and the decoder's `Algorithm`, and emit code.

A decoder whose checks take turns also has `send` and `answer`, which take a check too. `send` gives
that check's XOR gates their inputs, and `answer` uses their outputs. They run for each check in
order, before `iterate`.
"""
