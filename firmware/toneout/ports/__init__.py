"""Everything that touches hardware: the chips, the main loop, and starting and stopping."""
