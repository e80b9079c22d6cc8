"""File formats for notes, each read and written in one place."""
