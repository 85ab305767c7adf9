"""What the package raises, and warns of, when its input is at fault."""

from numbers import Integral


class InputError(ValueError):
    """Bad input. The message names the cause.

    >>> import stabvqls as sv
    >>> try:
    ...     sv.StabilizerCode(["XI", "ZI"])
    ... except sv.InputError as error:
    ...     print("anticommute" in str(error))
    True
    """


class InputWarning(UserWarning):
    """Input that can be read but looks wrong, such as a file whose stated k is not its generators'.

    >>> import warnings
    >>> import stabvqls as sv
    >>> with warnings.catch_warnings(action="error", category=sv.InputWarning):
    ...     sv.load("steane").k
    1
    """


class MissingExtraError(ImportError):
    """An optional dependency is not installed."""

    def __init__(self, feature: str, extra: str) -> None:
        super().__init__(f'{feature} needs the "{extra}" extra: in a checkout, run pip install ".[{extra}]"')


def require_integer(name: str, value: object, minimum: int) -> None:
    """Refuse an argument that is not a whole number of at least `minimum`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise InputError(f"{name} must be an integer of at least {minimum}, not {value!r}")
