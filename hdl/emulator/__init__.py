"""The self-running fault emulator: a core with its own traffic and counters, behind a UART."""
