"""The errors that users can act on."""

from pathlib import Path


class InputError(ValueError):
    """Bad input. The message names the key or file, the value and the fix."""


class DamagedFileError(InputError):
    """A stored run that fails a checksum, or is cut short."""

    def __init__(self, path: Path, cause: str) -> None:
        super().__init__(path, cause)  # pickle makes an error again from these
        self.path, self.cause = path, cause

    def __str__(self) -> str:
        return f"{self.path} is damaged ({self.cause}). Delete it, and a sweep computes it again."


class SweepError(RuntimeError):
    """A sweep that stopped before it was done. Its finished runs are kept."""
