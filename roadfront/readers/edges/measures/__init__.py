"""The distance and time of each edge."""
