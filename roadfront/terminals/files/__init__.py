"""From a file to terminals: its table, and the places and times in that."""
