"""Errors whose message is one plain sentence that can be shown to the user as it is."""


class VcgError(Exception):
    """The base of all of this package's errors; the message gives the cause and the way out."""


class ArgumentError(VcgError, TypeError):
    """An argument is of the wrong kind, or missing; the message names it."""


class ReadError(VcgError):
    """A file cannot be read."""


class MissingRateError(ReadError):
    """A file does not state its sampling rate, and none was given."""


class MissingGainError(ReadError):
    """A file holds counts of unknown size, and no gain was given."""


class WriteError(VcgError):
    """A file cannot be written."""


class LeadError(VcgError):
    """A recording lacks a lead that is needed."""


class SelectionError(VcgError):
    """The chosen beats or window do not exist or are empty."""


class CancelledError(VcgError):
    """The user stopped the work."""
