"""The error that every part raises for input that a person can mend."""


class InputError(ValueError):
    """Bad input. The message names the file, the line and the cause, as far as they are known."""
