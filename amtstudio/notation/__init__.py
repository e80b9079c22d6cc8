"""Key, spelling, hands, voices, written values and chords: notes and a grid in, a score out."""
