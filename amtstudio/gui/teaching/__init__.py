"""Explanations, comparisons and lessons."""
