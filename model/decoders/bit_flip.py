"""Parallel bit-flipping: the majority vote again and again."""

from .os_maj import Rule

__all__ = ["Rule"]
