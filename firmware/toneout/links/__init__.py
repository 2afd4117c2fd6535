"""Ways to tell the outside world. None may delay a page or hold an output."""
