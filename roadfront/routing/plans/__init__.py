"""Plans: which vehicle serves which stops, in which order and along which legs."""
