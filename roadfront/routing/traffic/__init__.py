"""Legs that follow the clock."""
