"""Each kind of file that people bring, made here."""

import socket
import struct

import av
import numpy as np
import pytest
import soundfile

import amtstudio
from amtstudio.audio import decode, readers
from amtstudio.audio.decode import load_audio
from amtstudio.core.errors import AmtError, FileError, LimitError
from amtstudio.formats.reference import load_reference
from tests import sounds

SOUND = sounds.play(sounds.PHRASE)


def encode(path, container, codec, rate=48000, *, video=False, sound=True, layout="mono", options=None):
    with av.open(str(path), "w", format=container, options=options or {}) as file:
        picture = file.add_stream("mpeg4", rate=5, width=32, height=32) if video else None
        stream = file.add_stream(codec, rate=rate, layout=layout) if sound else None
        for _ in range(5 * video):
            file.mux(picture.encode(av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8))))
        if video:
            file.mux(picture.encode())
        if sound:
            stream.bit_rate = 96000
            frame = av.AudioFrame.from_ndarray(sounds.play(sounds.PHRASE, rate=rate)[None], format="flt", layout="mono")
            frame.rate, frame.pts = rate, 0
            file.mux(stream.encode(frame) + stream.encode())
    return path


def assert_reads_as_the_phrase(path, **options):
    result = amtstudio.transcribe(path, **options)
    sounds.assert_same_notes(result.notes, sounds.PHRASE)
    assert result.warnings == []


@pytest.mark.parametrize(
    ("container", "subtype", "rate"),
    [
        ("WAV", "PCM_U8", 22050),
        ("WAV", "PCM_16", 8000),
        ("WAV", "PCM_24", 192000),
        ("WAV", "DOUBLE", 44100),
        ("WAV", "ULAW", 16000),
        ("RF64", "PCM_16", 32000),
        ("AIFF", "PCM_24", 88200),
        ("CAF", "ALAC_16", 44100),
        ("FLAC", "PCM_16", 11025),
        ("OGG", "VORBIS", 44100),
        ("W64", "FLOAT", 48000),
    ],
)
def test_sample_formats_and_rates(tmp_path, container, subtype, rate):
    soundfile.write(tmp_path / "é 音 #1 %d.MP3", sounds.play(sounds.PHRASE, rate=rate), rate, subtype, format=container)
    assert_reads_as_the_phrase(tmp_path / "é 音 #1 %d.MP3")


@pytest.mark.parametrize(
    ("container", "codec", "options"),
    [
        ("mp3", "mp3", {}),
        ("mp3", "mp3", {"options": {"write_xing": "0"}, "layout": "stereo"}),
        ("ipod", "aac", {}),
        ("adts", "aac", {}),
        ("mp4", "aac", {"video": True}),
        ("matroska", "ac3", {"video": True, "layout": "5.1"}),
        ("webm", "libopus", {}),
        ("ogg", "libopus", {}),
        ("wv", "wavpack", {}),
    ],
)
def test_compressed_audio_and_video_under_the_wrong_name(tmp_path, container, codec, options):
    assert_reads_as_the_phrase(encode(tmp_path / "memo.wav", container, codec, **options))


@pytest.mark.parametrize(
    ("container", "codec", "rates"),
    [("mp3", "mp3", (44100, 44100)), ("mp3", "mp3", (44100, 32000)), ("ogg", "libopus", (48000, 48000))],
)
def test_joined_files_are_read_whole(tmp_path, container, codec, rates):
    parts = [encode(tmp_path / str(index), container, codec, rate).read_bytes() for index, rate in enumerate(rates)]
    (tmp_path / "joined").write_bytes(b"".join(parts))
    assert load_audio(tmp_path / "joined").duration == pytest.approx(2 * len(SOUND) / sounds.RATE, abs=0.2)


@pytest.mark.parametrize(
    "gains", [(1, -1), (1, -0.8), (0, 1), (1, 0), (0, 0, 1, 0, 0, 0), (1, -1, 1, -1), (40, 40), (1e-4, 1e-4)], ids=str
)
def test_channel_layouts_and_levels(tmp_path, gains):
    soundfile.write(tmp_path / "a.wav", SOUND[:, None] * gains + 0.2 * max(gains), sounds.RATE, "FLOAT")
    assert_reads_as_the_phrase(tmp_path / "a.wav")
    assert np.abs(load_audio(tmp_path / "a.wav").samples).max() <= 1


def test_the_user_can_choose_a_channel(tmp_path):
    other = [note._replace(pitch=note.pitch + 6) for note in sounds.PHRASE]
    soundfile.write(tmp_path / "a.flac", np.column_stack([SOUND, sounds.play(other)]), sounds.RATE)
    for channel, notes in (("left", sounds.PHRASE), ("right", other)):
        sounds.assert_same_notes(amtstudio.transcribe(tmp_path / "a.flac", channel=channel).notes, notes)
    assert len(amtstudio.transcribe(tmp_path / "a.flac").notes) >= 15


@pytest.mark.parametrize("size", [0, 0xFFFFFFFF, 0x7FFFFFFF])
def test_a_wav_whose_length_was_never_written(tmp_path, size):
    content = bytearray(sounds.write(tmp_path / "a.wav").read_bytes())
    struct.pack_into("<I", content, content.index(b"data") + 4, size)
    (tmp_path / "a.wav").write_bytes(content)
    assert_reads_as_the_phrase(tmp_path / "a.wav")


@pytest.mark.parametrize("name", ["a.wav", "a.aiff", "a.flac", "a.opus", "a.mp3", "a.m4a", "a.webm"])
def test_a_cut_off_file_gives_what_it_holds_with_a_warning(tmp_path, name):
    encoders = {
        "a.opus": ("ogg", "libopus", {}), "a.mp3": ("mp3", "mp3", {}),
        "a.m4a": ("ipod", "aac", {"movflags": "faststart"}), "a.webm": ("webm", "libopus", {}),
    }  # fmt: skip
    path = tmp_path / name
    whole = encode(path, *encoders[name][:2], options=encoders[name][2]) if name in encoders else sounds.write(path)
    path.write_bytes(whole.read_bytes()[: whole.stat().st_size * 6 // 10])
    result = amtstudio.transcribe(path)
    sounds.assert_same_notes(result.notes[:3], sounds.PHRASE[:3])
    (warning,) = result.warnings
    assert name in warning
    assert "cut off" in warning


def test_invalid_samples_are_filled_in_with_a_warning(tmp_path):
    damaged = SOUND.copy()
    damaged[[7000, 7001, 30000, 50000]] = np.nan, np.inf, -np.inf, 1e30
    soundfile.write(tmp_path / "a.wav", damaged, sounds.RATE, "FLOAT")
    result = amtstudio.transcribe(tmp_path / "a.wav")
    sounds.assert_same_notes(result.notes, sounds.PHRASE)
    assert result.warnings == ["a.wav has 4 damaged samples (NaN or infinite), which were filled in."]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "the file is empty"),
        (b"\n<!DOCTYPE html><html></html>", "web page"),
        (b"MThd\0\0\0\6\0\1\0\1\0\x60", "already a MIDI file"),
        (b"RIFF\4\0\0\0WAVE", "damaged"),
        (b"a letter, not a sound\n" * 99, "not audio"),
        (np.random.default_rng(0).bytes(20000), "not audio"),
    ],
    ids=range(6),
)
def test_what_is_not_audio_gets_one_sentence(tmp_path, content, cause):
    (tmp_path / "song.mp3").write_bytes(content)
    with pytest.raises(FileError, match=rf"^Cannot read .*song\.mp3: [^.\n]*{cause}[^.\n]*\.$"):
        load_audio(tmp_path / "song.mp3")


def test_missing_files_folders_and_silent_films_are_refused(tmp_path):
    film = encode(tmp_path / "film.mp4", "mp4", "", video=True, sound=False)
    for path, cause in ((tmp_path / "gone.wav", "no such file"), (tmp_path, "a folder"), (film, "no sound track")):
        with pytest.raises(FileError, match=cause):
            load_audio(path)


def test_no_file_makes_the_decoder_open_a_connection_or_another_file(tmp_path, monkeypatch):
    sounds.write(tmp_path / "other.wav")
    monkeypatch.chdir(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/a.ts"
        playlist = f"#EXTM3U\n#EXT-X-TARGETDURATION:4\n#EXTINF:4,\n{address}\n#EXT-X-ENDLIST\n".encode()
        tag = b"ID3\3\0\0\0\0\0\x0a" + bytes(10)  # FFmpeg looks past a tag, where the first check does not
        script = b"ffconcat version 1.0\nfile other.wav\n"
        for content in (playlist, tag + playlist, script, tag + script, address.encode()):
            (tmp_path / "song.m3u8").write_bytes(content)
            with pytest.raises(FileError, match=r"song\.m3u8"):
                load_audio(tmp_path / "song.m3u8")
        for name in (address, "concat:other.wav|other.wav"):
            with pytest.raises(FileError):
                load_audio(name)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.mark.parametrize("knows_its_length", [True, False])
def test_a_recording_past_the_limit_is_refused(tmp_path, monkeypatch, knows_its_length):
    monkeypatch.setattr(decode, "MAX_HOURS", 1 / 3600)
    with pytest.raises(LimitError, match="longer than the limit"):
        load_audio(sounds.write(tmp_path / "a.flac") if knows_its_length else encode(tmp_path / "a", "adts", "aac"))


def test_a_long_bare_stream_is_measured_and_refused_before_it_is_decoded(tmp_path, monkeypatch):
    path = encode(tmp_path / "a", "mp3", "mp3", options={"write_xing": "0"})
    monkeypatch.setattr(readers, "_WORTH_COUNTING_SECONDS", 1)
    assert load_audio(path).warnings == ()
    monkeypatch.setattr(decode, "MAX_HOURS", 1 / 3600)
    monkeypatch.setattr(readers, "_in_one_format", None)
    with pytest.raises(LimitError):
        load_audio(path)


def test_the_shared_inputs(shared):
    expected, folder = load_reference(shared / "inputs" / "clean.csv"), shared / "inputs"
    for path in [folder / "clean.wav", *(folder / "same").iterdir(), folder / "edge" / "a-few-nan-samples.wav"]:
        sounds.assert_same_notes(amtstudio.transcribe(path).notes, expected)
    for name, count, word in (
        ("silence.flac", 0, "silent"),
        ("ten-milliseconds.wav", 0, "too short"),
        ("cut-off-halfway.wav", 5, "cut off"),
    ):
        result = amtstudio.transcribe(folder / "edge" / name)
        sounds.assert_same_notes(result.notes, expected[:count])
        assert word in result.warnings[0]
    for path in (folder / "refuse").iterdir():
        with pytest.raises(AmtError, match=path.name):
            amtstudio.transcribe(path)


def test_a_tag_that_is_not_utf8_does_no_harm(tmp_path):
    path = tmp_path / "tagged.mka"
    with av.open(str(path), "w", format="matroska") as container:
        container.metadata["title"] = "Xtude"
        stream = container.add_stream("pcm_s16le", rate=16000, layout="mono")
        frame = av.AudioFrame.from_ndarray(np.ones((1, 16000), np.int16), "s16", "mono")
        frame.sample_rate = 16000
        container.mux(stream.encode(frame) + stream.encode(None))
    content = path.read_bytes()
    assert b"Xtude" in content
    path.write_bytes(content.replace(b"Xtude", "Étude".encode("latin-1")))
    assert load_audio(path).duration == pytest.approx(1)
