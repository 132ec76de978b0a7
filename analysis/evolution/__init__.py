"""Density evolution: the error rate of an endless code. A decoder that has one has a file here."""
