"""Moves, which only propose. The search keeps what shortens the description."""
