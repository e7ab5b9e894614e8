"""Computing a multigraph's rows, and finding their paths again."""
