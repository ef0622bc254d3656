"""What the package raises and warns of."""


class DepotreeError(Exception):
    """The base of the package's own exceptions. A file that cannot be read or written raises OSError."""


class InputError(DepotreeError, ValueError):
    """An input is not valid. The message is the command's: it names the place and the cause."""


class RuleViolation(DepotreeError, ValueError):
    """A plan breaks a rule of the model."""


class InternalError(DepotreeError, RuntimeError):
    """The solver caught itself in a mistake, and gives no answer rather than a wrong one."""


class DepotreeWarning(UserWarning):
    """Data that can hardly be meant, or a search that was interrupted."""


class DepotreeNote(DepotreeWarning):
    """What a reader ignored, converted or assumed."""
