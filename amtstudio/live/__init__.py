"""Decomposing sound as it arrives. Nothing here looks ahead, and nothing knows of Qt."""
