"""The cocotb benches, their stimulus and their runner."""
