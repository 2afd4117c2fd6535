"""Failures that the command reports in plain words, without a traceback."""


class ToolError(Exception):
    """Something outside the user's input went wrong. Exit status 1."""

    status = 1


class InputError(ToolError):
    """A file or option is wrong; the message names the place and the cause. Exit status 2."""

    status = 2
