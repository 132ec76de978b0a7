"""Parallel cores: they hold a whole word in registers, with logic for every variable."""
