"""A plan for people: sheets, maps and summaries."""
