"""The errors and warnings that users can act on."""

import inspect
import sys
import traceback
import warnings
from pathlib import Path


class InputError(ValueError):
    """A key, a value, a file or a function of yours that pggsweep cannot use.

    It is a `ValueError`. The message names what is wrong and says how to fix it.

    Examples
    --------
    >>> import pggsweep
    >>> try:
    ...     pggsweep.simulate(synergy=4, greediness=1.5)
    ... except pggsweep.InputError as error:
    ...     print(error)
    greediness: 1.5 must be less than or equal to 1.
    """


class DamagedFileError(InputError):
    """A stored run that fails a checksum, or is cut short."""

    def __init__(self, path: Path, cause: str) -> None:
        super().__init__(path, cause)  # pickle rebuilds the error from these arguments
        self.path, self.cause = path, cause

    def __str__(self) -> str:
        return f"{self.path} is damaged ({self.cause}). Delete it, and a sweep computes it again."


class SweepError(RuntimeError):
    """A sweep stopped before it was done, for example because a job failed.

    It is a `RuntimeError`. The message gives the cause and the path of the log. Finished runs are
    kept, so the same call resumes the sweep.

    Examples
    --------
    >>> import pggsweep
    >>> try:
    ...     pggsweep.sweep(name="typo", synergy=4, greediness=0.7, snakemake_flags=["--fast"])
    ... except pggsweep.SweepError as error:
    ...     print(error)
    unrecognized arguments: --fast
    Finished runs are kept. The log is results/typo/logs/snakemake.log.
    """


class OwnCodeSweepError(SweepError, InputError):
    """A sweep stopped because a job met a fault in the user's game or rule."""


def warn_caller(message: str) -> None:
    """Issue a warning that points at the first calling line outside pggsweep."""
    frames = traceback.walk_stack(inspect.currentframe())
    packages = [frame.f_globals.get("__name__", "").partition(".")[0] for frame, _ in frames]
    outside = (k for k, name in enumerate(packages, 1) if name not in ("pggsweep", "contextlib"))
    warnings.warn(message, stacklevel=next(outside, 1))


def is_watched() -> bool:
    """Whether messages go to a terminal or a notebook, and not to a log."""
    if sys.stderr is None or getattr(sys.stderr, "closed", False):
        return False
    return "ipykernel" in sys.modules or getattr(sys.stderr, "isatty", bool)()
