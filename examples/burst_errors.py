"""A channel of your own: encode, add bursts of errors, decode on the fast kernel, and count."""

import numpy as np

import majlogic

WORDS = 20_000

code = majlogic.load_code("wifi:648,1/2")
config = majlogic.DecoderConfig(decoder="gdbf", faults="none", deliver="message")
rng = np.random.default_rng(1)
messages = rng.integers(0, 2, (WORDS, code.k), dtype=np.uint8)
sent = majlogic.encode(code, messages)

for length in (12, 24, 48):
    # Each word has one burst at a random place. Inside it, each bit is wrong with probability 1/2.
    start = rng.integers(0, code.n - length + 1, (WORDS, 1))
    in_burst = (np.arange(code.n) >= start) & (np.arange(code.n) < start + length)
    received = sent ^ (in_burst & (rng.random(sent.shape) < 0.5))

    decoded = majlogic.decode_array(code, received, config)

    lost = (decoded.words != messages).any(axis=1)
    print(
        f"burst of {length} bits: {lost.sum():,} of {WORDS:,} messages lost, "
        f"{(lost & decoded.satisfied).sum():,} of them undetected; "
        f"{decoded.iterations.mean():.1f} iterations a word"
    )
