"""The learned note picker. `resources/picker` trains it, on synthesised audio alone."""
