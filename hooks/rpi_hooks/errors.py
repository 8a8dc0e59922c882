"""The errors that reach users as a message, without a traceback."""

from os import PathLike


class InputError(ValueError):
    """Input that cannot be used: where it is, what is wrong with it, and how to mend it.

    Parameters
    ----------
    cause : str
        What is wrong.
    fix : str
        How to mend it.
    file : path, optional
        Where it is.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> print(rpi.InputError("there is no density log", "name one under 'curves'", "A-1.las"))
    A-1.las: there is no density log
    Fix: name one under 'curves'
    """

    def __init__(self, cause: str, fix: str = "", file: str | PathLike[str] | None = None) -> None:
        super().__init__(cause, fix, file)
        self.cause = cause
        self.fix = fix
        self.file = file

    def __str__(self) -> str:
        place = "" if self.file is None else f"{self.file}: "
        return f"{place}{self.cause}" + (f"\nFix: {self.fix}" if self.fix else "")


class PluginError(InputError):
    """A plugin that breaks its contract. The message names the package at fault.

    It takes the arguments of `InputError`.

    Examples
    --------
    >>> import rpi_hooks
    >>> issubclass(rpi_hooks.PluginError, rpi_hooks.InputError)
    True
    """
