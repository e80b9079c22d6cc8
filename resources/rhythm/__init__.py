"""The recipe of the beat network: `python -m resources.rhythm.train`."""
