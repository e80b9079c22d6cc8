"""What a file of notes may hold, so that reading and scoring it take bounded memory."""

from amtstudio.audio.decode import MAX_HOURS

MAX_BYTES = 32 * 2**20
MAX_NOTES = 300_000  # 28 a second, throughout the longest recording
TOO_MANY_NOTES = f"it holds more than the limit of {MAX_NOTES:,} notes"
LATEST_TIME = (MAX_HOURS + 1) * 3600  # seconds
HIT_LENGTH = 0.1  # seconds, for a note whose end is not given
