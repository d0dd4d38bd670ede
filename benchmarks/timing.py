"""How the benchmarks take times, and what they say of the machine."""

import gc
import platform
import time
from collections.abc import Callable, Sequence

from llvmlite import binding

MOST_TURNS, ENOUGH_SECONDS = 3, 10


def seconds(work: Callable[..., object], *arguments: object, **keywords: object) -> float:
    gc.collect()  # or a short run could pay for the garbage of compiling
    start = time.process_time()
    work(*arguments, **keywords)
    return time.process_time() - start


def shortest(rivals: Sequence[Callable[[], float]]) -> list[float]:
    """Let rivals take turns. Keep each one's shortest time, as other load can only lengthen it."""
    turns: list[list[float]] = []
    while len(turns) < MOST_TURNS and sum(turn[0] for turn in turns) < ENOUGH_SECONDS:
        turns.append([rival() for rival in rivals])
    return [min(times) for times in zip(*turns, strict=True)]


def processor() -> str:
    """LLVM's name for it, as a virtual machine gives one name to several generations."""
    vectors = "with" if binding.get_host_cpu_features().get("avx512f") else "without"
    return f"{platform.machine()}, {binding.get_host_cpu_name()}, {vectors} AVX-512"
