"""Each decoder's datapath: `iterate` builds one iteration of a parallel core, and returns the next
word.

For a folded core, `propose` ranks the variables of one column by the same rule, and `scale` says
what the ranks mean. If the rule draws random numbers, `allowed_by` says which of them allow a flip.
"""
