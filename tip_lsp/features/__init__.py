"""One module per editor feature: a snapshot and an offset in, plain data out."""
