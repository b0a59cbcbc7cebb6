"""Errors that users can act on. Each message names the file, the place, the cause and the fix."""


class ReadinessError(Exception):
    """The run failed. Shown without a traceback."""

    exit_code = 1


class SettingsError(ReadinessError):
    """Wrong settings, a wrong model file or wrong usage."""

    exit_code = 2


class UnreadableFileError(ReadinessError):
    """One file cannot be read. It costs only that file; the catcher adds the file's name."""


class WorkerDiedError(ReadinessError):
    """A process of ours ended before its task did."""
