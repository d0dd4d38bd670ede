"""The compiled engine has branches for some processors. All must give one trajectory."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from llvmlite import ir

import pggsweep

RULE = f"{Path(__file__).parents[2]}/examples/defector_first.py:defector_first"
pytestmark = pytest.mark.slow


def trajectories():
    cases = [{"greediness": alpha} for alpha in (0.5, 0.9, 1)]
    cases.append({"greediness": 1, "dropping": RULE})  # which lists neighbours from bit rows
    runs = (pggsweep.simulate(8, players=300, steps=2500, **keys) for keys in cases)
    return "".join(run.series.drop(columns=["payoff", "satisfaction"]).to_csv() for run in runs)


def emulate_avx512():
    """Take the branches for AVX-512, with portable code in place of its own instructions."""
    from pggsweep.engines.compiled.jit import instructions

    call, used = instructions._call, set()

    def portable(builder, name, result, *operands):
        if "avx512" not in name:
            return call(builder, name, result, *operands)
        used.add(name)
        if "compress" in name:
            values, filler, chosen = operands
            name = name.replace("x86.avx512.mask", "experimental.vector")
            return call(builder, name, result, values, chosen, filler)
        low, indices, high = operands
        lane = ir.IntType(32)
        table = builder.shuffle_vector(low, high, ir.VectorType(lane, 16)(list(range(16))))
        indices, found = builder.and_(indices, indices.type([15] * 8)), result(None)
        for k in map(lane, range(8)):
            entry = builder.extract_element(table, builder.extract_element(indices, k))
            found = builder.insert_element(found, entry, k)
        return found

    instructions._call, instructions.AVX512, instructions.VBMI2 = portable, True, True
    return used


def in_a_new_process(*arguments, **settings):
    command = [sys.executable, __file__, *arguments]
    return subprocess.check_output(command, env=os.environ | settings, text=True).splitlines()


@pytest.fixture(scope="module")
def here():
    lines = trajectories().splitlines()
    assert len(lines) > 10_000
    return lines


def test_a_baseline_processor_gives_the_same_trajectory(here):
    assert in_a_new_process(NUMBA_CPU_NAME="generic") == here


def test_the_branches_for_avx512_give_the_same_trajectory(here, tmp_path):
    assert in_a_new_process("avx512", NUMBA_CACHE_DIR=str(tmp_path)) == [*here, "3 emulated"]


if __name__ == "__main__":
    emulated = emulate_avx512() if sys.argv[1:] else None
    print(trajectories(), end=f"{len(emulated)} emulated" if emulated else "")
