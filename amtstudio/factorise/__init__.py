"""The one update loop, with its divergences and penalties."""
