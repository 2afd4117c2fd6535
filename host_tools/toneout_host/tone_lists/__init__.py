"""Turns the tone lists and recordings that a company already has into [[page]] tables."""
