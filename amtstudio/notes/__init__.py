"""Pickers, parts and edits: activations in, notes out."""
