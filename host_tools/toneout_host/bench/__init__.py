"""The firmware in real time, with a drawn station and a dispatch console in a browser."""
