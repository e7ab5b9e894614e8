"""Driving between stops: a route's legs, one trade-off, plans and pricing."""
