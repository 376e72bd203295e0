"""The optimisations that the book motivates four analyses with. A run with no fault keeps its input and output."""
