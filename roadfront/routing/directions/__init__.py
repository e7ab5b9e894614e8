"""Directions for a path: the steps of a driver, and their words."""
