"""What can go wrong with a run on disk."""


class RecoveryError(Exception):
    """The base of the errors below. Each message names the path, the cause and what to do."""


class NoRunError(RecoveryError):
    """The path is neither a run folder nor a secure file."""


class CorruptError(RecoveryError):
    """No secure file is whole."""


class VersionError(RecoveryError):
    """A secure file is in a format newer than this code."""


class MixedRunsError(RecoveryError):
    """The two secure files of a folder belong to different runs."""


class LockedError(RecoveryError):
    """The folder already has a writer."""


class WriteError(RecoveryError):
    """The disk refused a write; the state secured before it is intact."""


class MirrorError(RecoveryError):
    """A URL cannot be this run's mirror. Within `recovery.mirror` the message is worded to follow the URL."""


class UnreachableError(RecoveryError):
    """A folder holds no run, and its mirror cannot be read at present."""


class DamageError(Exception):
    """What is wrong with one file, worded to follow its name. It never leaves this package."""
