"""The recipe for the learned note picker: synthesised audio, then weights."""
