import numpy as np
import pytest
from scipy import stats

from pggsweep.model import draws

pytestmark = pytest.mark.filterwarnings("ignore:overflow")
STREAM = draws.stream(0, 4.0, 0.65)
PLAYERS = np.arange(1000, dtype=np.uint64)


def sample(uniform=draws.uniform):
    """Draws by step, purpose and player."""
    keys = [[draws.key(STREAM, t, purpose) for purpose in range(4)] for t in range(200)]
    return np.array([[uniform(key, PLAYERS) for key in step] for step in keys])


def looks_independent_and_uniform(u):
    pairs = [
        (u.take(range(1, n), axis), u.take(range(n - 1), axis)) for axis, n in enumerate(u.shape)
    ]
    tables = [np.histogram2d(a.ravel(), b.ravel(), 16, [[0, 1]] * 2)[0] for a, b in pairs]
    p_values = [stats.chi2_contingency(table).pvalue for table in tables]
    p_values += [stats.kstest(digits.ravel() % 1, "uniform").pvalue for digits in (u, u * 2**16)]
    return min(p_values) > 1e-4


def test_words_are_splitmix64():
    words = draws.word(np.uint64(1234567), np.arange(3, dtype=np.uint64))
    assert words.tolist() == [6457827717110365317, 3203168211198807973, 9817491932198370423]


def test_draws_are_uniform_and_independent():
    assert looks_independent_and_uniform(sample())


def test_draws_shared_by_neighbouring_players_are_caught():
    assert not looks_independent_and_uniform(sample(lambda key, i: draws.uniform(key, i // 2)))


def test_each_cell_and_seed_has_its_own_stream():
    cells = [(0, 4.0, 0.65), (1, 4.0, 0.65), (0, 5.0, 0.65), (0, 4.0, 0.7)]
    assert len({draws.stream(*cell) for cell in cells}) == 4
