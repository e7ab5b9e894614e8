"""Times, dates, durations and windows as people write them, alone or in a table."""
