"""Note pickers: each turns the activations of labelled atoms into notes."""
