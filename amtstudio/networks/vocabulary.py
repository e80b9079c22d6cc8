"""What the networks can tell apart, in the order of their outputs. Training uses the same lists."""

TIMBRES = (
    "piano",
    "electric-piano",
    "harpsichord",
    "marimba",
    "vibraphone",
    "organ",
    "accordion",
    "guitar",
    "electric-guitar",
    "distorted-guitar",
    "harp",
    "bass-guitar",
    "synthesiser",
    "strings",
    "voice",
    "violin",
    "cello",
    "flute",
    "clarinet",
    "oboe",
    "bassoon",
    "saxophone",
    "trumpet",
    "trombone",
)
# General MIDI: kick, snare, closed and open hi-hat, three toms from the floor up, crash, ride.
KIT = (36, 38, 42, 46, 41, 45, 48, 49, 51)
