"""Synthesised recordings with their true notes, for training the networks."""
