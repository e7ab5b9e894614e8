"""What the fields of a layer mean, where their names and values are not the usual ones."""
