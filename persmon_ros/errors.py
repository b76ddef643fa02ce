"""The package's own exceptions. Each message is written to be shown to a user."""


class PersmonError(Exception):
    """The base class, for any failure to do what was asked."""

    exit_status = 1


class InputError(PersmonError, ValueError):
    """A file or an option is wrong."""

    exit_status = 2


class InfeasibleError(PersmonError):
    """The mission cannot be met, or no plan that meets it was found."""

    exit_status = 3
