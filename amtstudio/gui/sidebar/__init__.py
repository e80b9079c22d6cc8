"""The sections of the settings column."""
