"""How much of the training corpus each scene makes up."""

from collections.abc import Callable

import numpy as np

from resources.corpus import scenes, sequenced, songs
from resources.corpus.parts import Part

Scene = Callable[[np.random.Generator], list[Part]]
Menu = dict[Scene, tuple[float, float]]  # each scene's share of the clips, and how often it has no room and no noise

SHARES: Menu = {
    scenes.piano: (24, 0.06),
    scenes.exercises: (3.5, 0.4),
    scenes.other_keys: (3.5, 0.5),
    scenes.mallets: (2.5, 0.4),
    scenes.tremolo: (2, 0.4),
    scenes.guitars: (6.5, 0.12),
    scenes.distortion: (2, 0.4),
    scenes.ensemble: (14, 0.08),
    scenes.choir: (2, 0.2),
    scenes.lone_singer: (6, 0.08),
    scenes.lone_bass: (2, 0.4),
    scenes.drums: (1.5, 0.2),
    scenes.interrupted: (3, 0.3),
    scenes.nothing: (1.2, 0.8),
    songs.song: (26, 0.25),
    songs.art_song: (1.3, 0.05),
}
# After the first clips, more goes to what the network is slowest to learn.
LATER_SHARES = SHARES | {
    scenes.tremolo: (1.2, 0.4),
    scenes.lone_bass: (1.2, 0.4),
    scenes.drums: (0.7, 0.2),
    scenes.mallets: (3, 0.4),
    scenes.distortion: (2.5, 0.5),
    scenes.bare_distortion: (1.5, 0.6),
    scenes.clipped_piano: (1.2, 0.7),
    scenes.choir: (2.5, 0.3),
    scenes.interrupted: (4, 0.3),
    songs.song: (13, 0.25),
    songs.wild_song: (16, 0.25),
}
# The note network's second round: most goes to where real recordings showed it to be weak.
SECOND_SHARES: Menu = {
    scenes.piano: (17, 0.06),
    scenes.exercises: (1.5, 0.4),
    scenes.other_keys: (1.2, 0.5),
    scenes.mallets: (1.5, 0.4),
    scenes.music_box: (2.5, 0.4),
    scenes.tremolo: (0.8, 0.4),
    scenes.guitars: (4, 0.12),
    scenes.two_guitars: (1.8, 0.3),
    scenes.distortion: (1, 0.5),
    scenes.bare_distortion: (0.8, 0.6),
    scenes.clipped_piano: (1, 0.7),
    scenes.ensemble: (11, 0.08),
    scenes.chorale: (5, 0.1),
    scenes.choir: (1, 0.3),
    scenes.lone_singer: (8, 0.15),
    scenes.lone_bass: (0.6, 0.4),
    scenes.interrupted: (2, 0.3),
    songs.studio_song: (32, 0.25),
    songs.instrumental: (6, 0.25),
    songs.art_song: (1.3, 0.05),
}
# For its last steps.
RARE_SHARES: Menu = {
    scenes.comb: (3, 0.5),
    scenes.bare_depths: (2.5, 0.6),
    scenes.exercises: (1, 0.5),
    scenes.clipped_chords: (2, 0.7),
    scenes.bare_distortion: (0.7, 0.6),
    scenes.clipped_piano: (0.8, 0.7),
}
# The last round: more singers, and plain music, whose doublings and repeated notes give the fewest clues.
LAST_SHARES: Menu = {
    scenes.piano: (10, 0.06),
    scenes.guitars: (2, 0.12),
    scenes.ensemble: (6, 0.08),
    scenes.chorale: (2, 0.1),
    scenes.lone_singer: (6, 0.15),
    scenes.practising_singer: (16, 0.1),
    sequenced.hymn: (11, 0.5),
    sequenced.piano: (3, 0.6),
    sequenced.winds: (7, 0.6),
    songs.studio_song: (24, 0.25),
    songs.harmony_song: (8, 0.25),
    songs.instrumental: (3, 0.25),
}
