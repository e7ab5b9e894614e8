"""A multigraph as a file or a matrix, written piece by piece."""
