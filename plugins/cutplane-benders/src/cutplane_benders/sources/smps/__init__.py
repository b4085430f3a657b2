"""Two-stage stochastic programs in SMPS: a core, a time and a stochastic file."""

from pathlib import Path

import numpy as np

from cutplane_benders.model import Model, ModelError
from cutplane_benders.sources.smps.core import read_core
from cutplane_benders.sources.smps.extensive import extensive_form
from cutplane_benders.sources.smps.periods import read_periods
from cutplane_benders.sources.smps.stoch import read_stoch
from cutplane_benders.sources.text import name_parts

_TIME, _STOCH = (".tim", ".time"), (".sto", ".stoch")


def is_core(path: Path) -> bool:
    suffix = name_parts(path)[1]
    return suffix in (".cor", ".core") or (suffix == ".mps" and bool(_beside(path, _TIME) or _beside(path, _STOCH)))


def read(path: Path, scenarios: int | None = None, seed: int = 0) -> Model:
    """The extensive form, with all scenarios or with so many drawn at random."""
    for name, value, least in (("scenarios", 1 if scenarios is None else scenarios, 1), ("seed", seed, 0)):
        if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
            raise ModelError(f"`{name}` must be a whole number of at least {least}, not {value!r}")
    time, stoch = _only(path, _TIME), _only(path, _STOCH)
    core = read_core(path)
    periods = read_periods(time, core)
    return extensive_form(core, periods, read_stoch(stoch, core, periods), scenarios, seed)


def _beside(path: Path, suffixes: tuple[str, ...]) -> list[Path]:
    """The files of this stem, in its own case if there are any, and unzipped if there are any."""
    stem = name_parts(path)[0]
    try:
        others = sorted(other for other in path.parent.iterdir() if name_parts(other)[1] in suffixes)
    except OSError:
        others = [other for suffix in suffixes if (other := path.with_name(stem + suffix)).exists()]
    found = [other for other in others if name_parts(other)[0].lower() == stem.lower()]
    found = [other for other in found if name_parts(other)[0] == stem] or found
    return [other for other in found if other.suffix.lower() != ".gz"] or found


def _only(path: Path, suffixes: tuple[str, ...]) -> Path:
    found = _beside(path, suffixes)
    if not found:
        raise ModelError(f"{path} needs {' or '.join(name_parts(path)[0] + end for end in suffixes)} beside it")
    if len(found) > 1:
        raise ModelError(f"{path} has both {found[0].name} and {found[1].name} beside it: keep one")
    return found[0]
