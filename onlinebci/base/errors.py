"""Errors meant for the user: each message names the cause and the remedy."""


class OnlineBCIError(Exception):
    """A failure that is shown as a short message, with no traceback."""

    exit_status = 2


class InputError(OnlineBCIError, ValueError):
    """A file, name or option cannot be used."""


class DeviceError(OnlineBCIError):
    """The board or its link failed."""

    exit_status = 3


class DiskError(OnlineBCIError):
    """Something could not be written."""

    exit_status = 3


class Cancelled(OnlineBCIError):
    """The user stopped a piece of work."""

    exit_status = 130
