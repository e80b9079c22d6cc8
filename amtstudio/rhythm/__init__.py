"""Beats, bars, metre and the tempo map: notes and onset strength in, a grid out."""
