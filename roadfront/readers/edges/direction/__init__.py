"""Which ways each row may be driven, and the directed edges that it gives."""
