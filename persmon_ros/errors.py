"""The errors that the package raises on purpose. Each message is fit to show to a user."""


class PersmonError(Exception):
    """Anything that stopped the package from doing what was asked."""

    exit_status = 1


class InputError(PersmonError, ValueError):
    """A file or an option is wrong."""

    exit_status = 2


class InfeasibleError(PersmonError):
    """The mission cannot be met, or no plan that meets it was found."""

    exit_status = 3
