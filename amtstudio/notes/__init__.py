"""From activations to notes, and from notes to files."""
