"""Firmware for a fire station's alerting decoder."""

VERSION = "0.1.0"
