"""Depots and customers: their files, their checks, and their places on the roads."""
