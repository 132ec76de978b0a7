"""What a batch of words runs on: the fast kernel, the simulated emulator, or a board."""
