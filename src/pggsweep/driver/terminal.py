"""Keep working when the standard streams are absent or closed, or the terminal goes away."""

import contextlib
import errno
import os
import signal
import sys
import threading
from collections.abc import Iterator
from typing import Any


class _OptionalStream:
    """Wraps a stream, and drops what is written once the stream has no reader."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._try("write", text)
        except UnicodeEncodeError:  # as in a file or a pipe on Windows
            encoding = self._stream.encoding
            self._try("write", text.encode(encoding, "backslashreplace").decode(encoding))
        return len(text)

    def flush(self) -> None:
        self._try("flush")

    def isatty(self) -> bool:
        return bool(self._try("isatty"))

    def _try(self, method: str, *arguments: str) -> Any:
        if not hasattr(self._stream, method) or getattr(self._stream, "closed", False):
            return None
        try:
            return getattr(self._stream, method)(*arguments)
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):  # someone means to read this file
                raise
            if error.errno != errno.EBADF:
                self._point_at_null()
            return None

    def _point_at_null(self) -> None:
        """Redirect to the null device, or Python's flush at exit fails and gives status 120."""
        with contextlib.suppress(OSError, AttributeError), open(os.devnull, "wb") as null:  # noqa: PTH123
            os.dup2(null.fileno(), self._stream.fileno())


@contextlib.contextmanager
def optional_streams() -> Iterator[None]:
    """Within this context, printing never fails because a stream is closed or has no reader."""
    # Fill closed descriptors, or the next file to be opened would take what is printed.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
    output: Any = _OptionalStream(sys.stdout)
    errors: Any = _OptionalStream(sys.stderr)
    try:
        with contextlib.redirect_stdout(output), contextlib.redirect_stderr(errors):
            yield
    finally:
        for stream in (output, errors):
            with contextlib.suppress(OSError):
                stream.flush()


@contextlib.contextmanager
def closed_streams_as_absent() -> Iterator[None]:
    """Within this context, treat a closed stdout or stderr as None, so that printing works.

    Open streams are left alone, because other threads share them.
    """
    with contextlib.ExitStack() as stack:
        if getattr(sys.stdout, "closed", False):
            stack.enter_context(contextlib.redirect_stdout(None))
        if getattr(sys.stderr, "closed", False):
            stack.enter_context(contextlib.redirect_stderr(None))
        yield


@contextlib.contextmanager
def ignoring_hangups() -> Iterator[None]:
    """Within this context, ignore SIGHUP as nohup does, unless the caller has set a handler."""
    hangup = getattr(signal, "SIGHUP", None)
    in_main_thread = threading.current_thread() is threading.main_thread()
    with contextlib.ExitStack() as stack:
        if hangup and in_main_thread and signal.getsignal(hangup) == signal.SIG_DFL:
            stack.callback(signal.signal, hangup, signal.signal(hangup, signal.SIG_IGN))
        yield
