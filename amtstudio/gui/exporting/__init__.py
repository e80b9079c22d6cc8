"""The one dialog that everything is exported from, and printing."""
