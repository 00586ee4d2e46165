"""How good the estimates are: scores, comparisons and the report."""
