"""Which roads, nodes and turns a vehicle may use."""
