"""Makes the pictures and tables of docs/wiring.md. Run `python -m docs.wiring` after changing a part or a board."""
