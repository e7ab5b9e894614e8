"""Overture's segments, put into OSM's terms so that the same profiles read them."""
