"""What the benchmarks say of the machine."""

import platform

from llvmlite import binding


def processor() -> str:
    """LLVM's name for it, as a virtual machine gives one name to several generations."""
    vectors = "with" if binding.get_host_cpu_features().get("avx512f") else "without"
    return f"{platform.machine()}, {binding.get_host_cpu_name()}, {vectors} AVX-512"
