"""Sound in and out: decoding, synthesis and playback."""
