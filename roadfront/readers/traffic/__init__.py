"""Speeds by time of day, from files and from the option ``congestion``."""
