"""The cells of the window: their frame, how they are cut from a block, and which lie in one layer."""
