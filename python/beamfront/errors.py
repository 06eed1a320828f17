"""The errors that beamfront raises itself."""


class InputError(ValueError):
    """An argument or file that cannot be used. The message names the place and the value."""


class InputTypeError(InputError, TypeError):
    """An argument of the wrong type."""


class PatternWarning(UserWarning):
    """A figure is true as it is defined, but likely not what was meant."""


class TableWarning(UserWarning):
    """A table was read, but numbers in it were ignored or their meaning was assumed."""


class InfeasibleError(ValueError):
    """No design meets the requirements. The message says what the nearest one misses."""
