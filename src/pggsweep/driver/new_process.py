"""Make calls as a job would: in a new Python, in which the user's file has never been run."""

import pickle
import subprocess
import sys
from collections.abc import Callable, Sequence
from typing import Any

from pggsweep.errors import InputError

ADVICE = (
    "It depends on something that jobs do not get, such as a setting of a library or the order of "
    "a set of texts. Make that setting inside the function, or sort the set."
)


def results_of(calls: Sequence[Callable[[], Any]]) -> list[Any] | None:
    """Each may be an InputError. None if the process fails, which a job then reports in full."""
    command = [sys.executable, "-P", "-m", __name__]
    done = subprocess.run(command, input=pickle.dumps(calls), capture_output=True, check=False)
    return (
        None if done.returncode else pickle.loads(bytes.fromhex(done.stdout.split()[-1].decode()))
    )


def _result(call: Callable[[], Any]) -> Any:
    try:
        return call()
    except InputError as error:
        return error


if __name__ == "__main__":
    results = [_result(call) for call in pickle.load(sys.stdin.buffer)]
    print(f"\n{pickle.dumps(results).hex()}")  # after whatever the calls have printed
