"""A user's rule for flipping bits: from Python functions to the tables that all else works from."""
