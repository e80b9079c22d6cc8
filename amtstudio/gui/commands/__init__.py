"""The commands of the menus and the tool bar, by menu."""
