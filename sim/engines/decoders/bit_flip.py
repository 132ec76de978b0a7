"""Parallel bit-flipping: the majority vote again and again."""

from .os_maj import iterate

__all__ = ["iterate"]
