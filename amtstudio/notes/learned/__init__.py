"""Notes from the trained networks. `resources/networks` trains them, on synthesised audio alone."""
