"""Give each strategy, and each set of survivors, its colour in the figures and the report."""

from collections.abc import Iterable, Sequence

from pggsweep.figures.style import BLUE, DARK, ORANGE

# Any two of these 16 differ for readers with each kind of dichromacy, as a test checks.
_BUILT_IN = {"C": BLUE, "D": ORANGE, "L": "#009e73", "M": "#cc79a7", "I": DARK}
_OWN = (
    *("#882255", "#56b4e9", "#d55e00", "#88bb66", "#332288", "#f0e442"),
    *("#553311", "#9988ff", "#886633", "#553377", "#6655cc"),
)
# Pale, so that coexistence stands apart from one strategy alone. Four strategies have 11 mixtures.
_MIXTURES = (
    *("#ece7dc", "#b3c4ea", "#cfe3a3", "#ffb3c1", "#a6e3d7"),
    *("#f7dc8b", "#d9c2f0", "#d4f0ff", "#d1b399", "#ffd9c2", "#fffbc2"),
)
RARE = "#b0b0b0"


def colours(strategies: Sequence[str]) -> dict[str, str]:
    """Return each strategy's colour. The names in the built-in games have the same in any game.

    Other names take those colours last, so that a built-in game beside them rarely moves them.

    >>> colours(["P", "D", "C"])
    {'P': '#882255', 'D': '#e69f00', 'C': '#0072b2'}
    """
    spare = [*_OWN, *(colour for name, colour in _BUILT_IN.items() if name not in strategies)]
    free = iter(spare * len(strategies))  # several games together may have more than 16
    return {name: _BUILT_IN.get(name) or next(free) for name in strategies}


def phase_colours(
    strategies: Sequence[str], commonest: Iterable[str], others: Iterable[str] = ()
) -> dict[str, str]:
    """Return the colour of each phase, such as "C+D", from the fewest survivors to the most.

    Mixtures take their colours in the order of `commonest`, and then of `others`, until only `RARE`
    is left. So `others` never change the colours of the first.
    """

    def order(phase: str) -> tuple[int, list[int]]:
        return phase.count("+"), [strategies.index(name) for name in phase.split("+")]

    first = [*commonest]
    later = sorted({*others} - {*first}, key=order)
    mixtures = sorted([phase for phase in first if "+" in phase][: len(_MIXTURES)], key=order)
    mixtures += [phase for phase in later if "+" in phase]
    known = colours(strategies) | dict(zip(mixtures, _MIXTURES, strict=False))
    return {phase: known.get(phase, RARE) for phase in sorted([*first, *later], key=order)}
