"""The vocabulary that every layer shares: errors, notes, pitches, parameters, files and threads."""
