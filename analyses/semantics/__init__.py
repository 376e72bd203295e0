"""What a program means: names, types, control flow and the concrete interpreter."""
