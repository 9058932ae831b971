"""The one error that bad input raises."""


class InputError(ValueError):
    """Bad input. The message names the cause, the place and the remedy."""
