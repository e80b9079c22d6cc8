"""AMT Studio turns a recording into MIDI and shows how."""

__version__ = "0.1.0"
