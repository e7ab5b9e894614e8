"""Where a table's roads run, and where they meet."""
