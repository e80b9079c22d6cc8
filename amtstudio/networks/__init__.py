"""Running the trained models, and their features. It knows nothing of notes or tracks."""
