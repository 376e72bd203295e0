"""Inputs on which a possible fault really happens. `docs/witnesses.md` is the guide."""
