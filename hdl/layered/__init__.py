"""The folded core of min-sum, which takes the checks in layers."""
