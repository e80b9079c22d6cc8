"""The microphone in the window: Record and Live."""
