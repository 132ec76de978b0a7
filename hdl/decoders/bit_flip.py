"""Parallel bit-flipping: the majority vote again and again."""

from .os_maj import iterate, propose, scale

__all__ = ["iterate", "propose", "scale"]
