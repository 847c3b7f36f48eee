"""The exceptions that entrisk raises."""


class EntriskError(Exception):
    """Base of every error that entrisk raises on purpose."""

    # Tracebacks and pickles name the public path.
    __module__ = "entrisk"


class InputError(EntriskError, ValueError):
    """An argument or a file cannot be used. The message gives the cause and the cure."""

    __module__ = "entrisk"


class SolverError(EntriskError):
    """No solver reached an answer that passed its checks."""

    __module__ = "entrisk"


class MissingDependencyError(EntriskError, ImportError):
    """An optional library is absent. The message names the extra to install."""

    __module__ = "entrisk"
