"""Fault models, the LFSRs and injectors that drive them, and the instrumented XOR gates."""

from .table import FaultTable, read_fault_table

__all__ = ["FaultTable", "read_fault_table"]
