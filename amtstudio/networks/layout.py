"""The shapes of the networks, which their training and their running share."""

from amtstudio.networks.vocabulary import TIMBRES

# One step of the network covers STRIDE frames, and its first layer reads one more on either side.
STRIDE = 2
STEM_FRAMES = STRIDE + 2
STEM_THIRDS = 5
# Semitones from a key to where the first layer's findings are read: an octave below, a fifth above, and ten partials.
PARTIALS = (-12, 7, 0, 12, 19, 24, 28, 31, 34, 36, 38, 40)
# The blocks' dilations: at every step, at every SLOWING-th, and at every step again.
EARLY, SLOW, LATE = (1, 2), (1, 2, 4, 8), (1, 2)
SLOWING = 4

# The outputs of each key. A melody and a bass have one note at a time, so theirs compete across the keys.
# SUNG is the melody if a voice has it, and so is silent for an instrument that answers the singer.
ONSET, SOUNDING, OFFSET, LOUDNESS, MELODY, MELODY_ONSET, BASS, SUNG = range(8)
CONTOUR = slice(8, 11)  # the melody's pitch of the moment, in thirds of a semitone
TIMBRE = slice(11, 11 + len(TIMBRES))

# The drum network: two layers across the bands, each of which halves them, then blocks along time.
DRUM_DILATIONS = (1, 2, 4, 8, 16, 32)
