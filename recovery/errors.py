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
    """Why a URL can never be a mirror, worded to follow it."""


class DamageError(Exception):
    """What is wrong with one file, worded to follow its name. It never leaves this package."""
