"""Searches along a given order of stops."""
