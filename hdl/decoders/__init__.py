"""Each decoder's datapath: a function `iterate`, which builds one iteration and returns the next word."""
