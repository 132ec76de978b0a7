def read_counterexample(*a): pass
