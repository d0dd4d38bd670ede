"""Quote the paths of the environment, which Snakemake puts into shell commands as they are."""

import functools
import os
import shlex
import sys
from typing import Any


@functools.cache
def quote_paths_in_commands() -> None:
    """Patch this process's Snakemake. Commands that it quotes itself stay as they are."""
    from snakemake.script import PythonScript
    from snakemake_interface_executor_plugins.executors.real import RealExecutor

    execute, format_job = PythonScript._execute_cmd, RealExecutor.format_job_exec

    def execute_quoted(script: Any, command: str, **values: Any) -> Any:
        if values.get("py_exec") == sys.executable:
            command = command.replace("{py_exec}", "{py_exec:q}")
        return execute(script, command, **values)

    def format_quoted(executor: Any, job: Any) -> str:
        """The command of a job on a cluster."""
        command = format_job(executor, job)
        # Snakemake quotes these as Python does, which the shell may read in another way.
        for path in (os.path.dirname(sys.executable), executor.get_snakefile()):  # noqa: PTH120
            command = command.replace(f" {path!r}", f" {shlex.quote(str(path))}")
        return command.replace(f"{sys.executable} -m ", f"{shlex.quote(sys.executable)} -m ")

    PythonScript._execute_cmd, RealExecutor.format_job_exec = execute_quoted, format_quoted
