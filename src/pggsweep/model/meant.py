"""Name the key that a user probably meant by a symbol of the field, or by a similar key."""

import unicodedata
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING

from pggsweep import validation
from pggsweep.errors import InputError
from pggsweep.model.combinations import keywords_of
from pggsweep.model.keys import MISTAKEN_FOR, Keys
from pggsweep.model.strategies import GAMES, INITIAL, function_of
from pggsweep.user_code import OwnCode
from pggsweep.user_code.keywords import keyword_defaults

if TYPE_CHECKING:
    from pggsweep.model.parameters import Parameters

# The field's symbols, each with the keys that it may stand for, and how their meaning differs.
_SYMBOLS = {
    "N n Z size population population_size": {"players": ""},
    "L l side": {"players": "{0} × {0}, if {0} is the side of network: square_lattice"},
    "r enhancement enhancement_factor multiplication_factor": {"synergy": ""},
    "eta η": {"synergy": "{} × the size of a group"},
    "alpha α": {"greediness": ""},
    "K kappa κ": {
        "temperature": "under switching: imitation",
        "selection": "1 / {}, under death_birth and birth_death",
    },
    "T": {"temptation": "", "temperature": ""},
    "beta β selection_strength selection_intensity intensity": {
        "temperature": "1 / {}, under switching: imitation",
        "selection": "the same as {}, under death_birth and birth_death",
    },
    "w omega ω delta δ": {
        "selection": "about {} if that is small, under death_birth and birth_death",
        "temperature": "1 / {}, under switching: imitation",
    },
    "mu μ": {"mutation": "", "habituation": "the rate of forgetting in the paper's model"},
    "u": {"mutation": ""},
    "sigma σ": {"noise": "in satisfaction", "loner": "a loner's payoff"},
    "k z mean_degree": {
        "degree": "of square_lattice and random_regular",
        "ring_degree": "of watts_strogatz",
        "attachments": "{} / 2, of barabasi_albert",
        "edge_probability": "{} / (players − 1), of erdos_renyi",
    },
    "m": {"attachments": ""},
    "p": {"edge_probability": "of erdos_renyi", "shortcut_probability": "of watts_strogatz"},
    "G g": {"group_size": ""},
    "rho": {"density": "of space: lattice", "cooperators": "their fraction at the start"},
    "W": {"rewiring_rate": "W × switching_rate, for a rewiring rule of your own"},
    "mcs generations rounds": {"steps": ""},
    "b": {"benefit": "b / c, as the cost is 1", "temptation": ""},
    "c": {"benefit": "b / c, as the cost is 1", "synergy": "a contribution is always 1"},
    "R": {"reward": "", "synergy": ""},
    "S": {"sucker": ""},
    "P": {"punishment": ""},
    "gamma": {"fining_cost": ""},
}
SYMBOLS = {symbol: keys for symbols, keys in _SYMBOLS.items() for symbol in symbols.split()}


def refuse_unknown_keys(
    keys: Iterable[str], valid: Collection[str], functions: Iterable[OwnCode]
) -> None:
    """Raise an InputError for the first key that is not valid, with the game and rules in view."""
    for key in keys:
        if key not in valid:
            _refuse_constant(key, functions)
            if hint := _for_unknown(key, valid):
                raise InputError(f"unknown key {key!r}.{hint}")
            validation.refuse_unknown_keys([key], valid)


def _refuse_constant(key: str, functions: Iterable[OwnCode]) -> None:
    for code in functions:
        if key in code.defaults.keys() - keyword_defaults(code).keys():
            raise InputError(
                f"{key} cannot be set, as its default in {code.name} ({code.place}) is not a "
                "number, a boolean, text or None, and so is a constant. Give each number a "
                f"keyword of its own, or pass functools.partial({code.name}, {key}=...)."
            )


def _for_unknown(key: str, valid: Collection[str]) -> str:
    symbol = unicodedata.normalize("NFKC", str(key))
    if game := _game_with(symbol):
        return f" It is a keyword of game: {game}. Set that game, or remove {key}."
    usual = SYMBOLS.get(symbol.lower() if len(symbol) > 1 else symbol, {})
    found = {name: "" for name in valid if name.lower() == symbol.lower()}
    found |= {name: note.format(key) for name, note in usual.items() if name in valid}
    if INITIAL + symbol in valid:
        found[INITIAL + symbol] = f"the share of the strategy {key} at the start"
    if not found:
        found = {name: f"of game: {game}" for name in usual if (game := _game_with(name))}
    choices = [f"{name} ({note})" if note else name for name, note in found.items()]
    return f" Did you mean {' or '.join(choices)}?" if choices else ""


def _game_with(keyword: str) -> str | None:
    return next((game for game in GAMES if keyword in keywords_of([function_of(game)])), None)


def in_place_of(name: str, p: "Parameters") -> str:
    """Suggest a key that does, in this run, what the user may expect of `name`. Or return ""."""
    for other in MISTAKEN_FOR.get(name, ()):
        if p.uses(other):
            meaning = str(Keys.model_fields[other].description).replace("`", "")
            return f" Did you mean {other} ({meaning[0].lower()}{meaning[1:]})?"
    return ""
