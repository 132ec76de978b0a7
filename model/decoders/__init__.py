"""Each decoder's rule in the golden model: a class `Rule`, which holds the state of one word."""
