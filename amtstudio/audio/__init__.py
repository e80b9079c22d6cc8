"""Sound in and out: decoding, synthesis, playback and recording."""
