"""The open document, its undo history and its file."""
