"""Time-frequency transforms, their axes, and the tuning estimate."""
