"""`prove`: the netlist, the SAT prover, and counterexamples."""
