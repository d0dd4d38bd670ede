"""The errors and warnings that users can act on."""

import inspect
import traceback
import warnings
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


def warn_caller(message: str) -> None:
    """Attribute the warning to the first caller outside pggsweep and its decorators."""
    frames = traceback.walk_stack(inspect.currentframe())
    packages = [frame.f_globals.get("__name__", "").partition(".")[0] for frame, _ in frames]
    outside = (k for k, name in enumerate(packages, 1) if name not in ("pggsweep", "contextlib"))
    warnings.warn(message, stacklevel=next(outside, 1))
