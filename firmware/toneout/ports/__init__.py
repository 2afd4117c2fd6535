"""The hardware seam."""
