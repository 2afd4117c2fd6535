"""The page that a board serves: its sources, its packing and its password."""
