"""The transcription methods, one module each; `registry` lists them."""
