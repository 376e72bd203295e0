"""Measurements of speed, memory, soundness and precision. `python -m benchmarks` runs those of speed and memory."""
