"""The arithmetic on bit planes, which the kernel shares, and parts of hardware."""
