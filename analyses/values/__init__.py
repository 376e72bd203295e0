"""The abstract interpreter behind hovers and warnings. `docs/engine.md` is the guide."""
