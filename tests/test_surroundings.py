"""Damaged caches, odd settings and faulty libraries cost time at most."""

import errno
import fcntl
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numba
import pyarrow.parquet as pq
import pytest

import pggsweep
from pggsweep import errors
from pggsweep.model.compiled import cache
from pggsweep.store import formats
from project import swept

SAMPLES = Path(__file__).parent / "data"


def doubled(x):
    return 2 * x


@pytest.fixture
def compile_anew(tmp_path, monkeypatch):
    """As a new process would."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))

    def call():
        cache._root.cache_clear()
        return cache.compiled(doubled, (numba.int64,)).entry_point(21)

    yield call
    cache._root.cache_clear()


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("share", [0, 0.5])
def test_a_cut_file_in_the_cache_is_replaced(compile_anew, tmp_path, suffix, share):
    compile_anew()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    size = file.stat().st_size
    os.truncate(file, int(share * size))
    assert compile_anew() == 42
    assert file.stat().st_size > 0.9 * size


def test_unoptimised_code_is_cached_apart(compile_anew, tmp_path, monkeypatch):
    compile_anew()
    monkeypatch.setattr(numba.config, "OPT", type(numba.config.OPT)(0))
    compile_anew()
    assert len(list(tmp_path.rglob("*.nbc"))) == 2


def test_without_flock_nobody_waits(compile_anew, tmp_path, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    compile_anew()
    (code,) = tmp_path.rglob("*.nbc")
    code.unlink()
    (code.parents[1] / "lock").write_text("1\nanother-node\n")  # of a job that was killed
    monkeypatch.setattr(fcntl, "flock", unsupported)
    monkeypatch.setattr("time.sleep", lambda _: pytest.fail("it waits"))
    assert compile_anew() == 42


def test_without_the_compiler_the_run_is_the_same():
    code = "import pggsweep; print(pggsweep.simulate(8, 0.8, players=30, steps=99).degrees)"
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    output = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert output.strip() == str(pggsweep.simulate(8, 0.8, players=30, steps=99).degrees)


def test_every_public_error_and_result_can_be_pickled(here):
    kinds = [kind for kind in vars(errors).values() if isinstance(kind, type)]
    for kind in (kind for kind in kinds if issubclass(kind, Exception)):
        error = kind(Path("x"), "why") if kind is errors.DamagedFileError else kind("why")
        again = pickle.loads(pickle.dumps(error))
        assert (type(again), str(again)) == (kind, str(error))
    (here / "path.txt").write_text("1 2\n2 3\n")
    swept(network="path.txt", players=3)
    study = pickle.loads(pickle.dumps(pggsweep.open_study("results/study")))
    for run in (study.runs()[0], study.runs()[0].at(7), pggsweep.simulate(2, 0, steps=5)):
        again, keys = pickle.loads(pickle.dumps((run, run.parameters)))
        assert again.series.equals(run.series)
        assert pggsweep.simulate(**keys).degrees.tolist() == again.degrees.tolist()


@pytest.mark.parametrize("version", [1, 2])
def test_a_faulty_reader_does_not_condemn_a_sound_run(monkeypatch, version):
    def fails(*_, **__):
        raise OSError("Repetition level histogram size mismatch")

    (run,) = pggsweep.load_runs(SAMPLES / f"format_{version}/sample", synergy=3)
    monkeypatch.setattr(pq.ParquetFile, "read", fails)
    with pytest.raises(pggsweep.InputError, match="Try another version of pyarrow") as caught:
        _ = run.series
    assert not isinstance(caught.value, errors.DamagedFileError)


def test_the_store_needs_no_pread(monkeypatch):
    monkeypatch.delattr(os, "pread")
    assert formats.is_whole(next(SAMPLES.glob("format_1/runs/*/*/*")))
