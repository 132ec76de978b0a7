"""Error-rate campaigns: the engines, their scheduling and the results file."""
