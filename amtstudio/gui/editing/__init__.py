"""Correcting notes in the piano roll."""
