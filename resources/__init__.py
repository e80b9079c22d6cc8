"""The recipes that build every shipped asset. See README.md here."""
