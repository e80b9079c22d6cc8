"""The networks that hear notes and drums, and their training."""
