"""The multigraph: its spec, its rows, and the result that users hold."""
