"""Campaigns: what to run, where, and how the counts are kept."""
