"""Recipes for the models that turn notes into a score."""
