"""From a table of edges to a graph."""
