"""Listening to atoms and labelling them."""
