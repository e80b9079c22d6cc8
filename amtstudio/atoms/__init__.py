"""Dictionaries of spectral atoms, their labels, and how they sound."""
