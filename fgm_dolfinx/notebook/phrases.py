"""Materials, loads and lengths in a few words, in the units that an engineer would use."""

import re
from collections.abc import Iterator
from typing import Any

from ..problem.goals import name_of
from ..problem.loads import DISPLACEMENTS, Entry, Place
from ..problem.materials import PROPERTIES, Material, library
from ..problem.schema import Design
from ..problem.section import Section

# Key to its SI unit, the unit shown, and the SI value of that.
_UNITS = {
    **dict.fromkeys(("temperature", "ambient", "initial_temperature"), ("°C", "°C", 1.0)),
    **dict.fromkeys(DISPLACEMENTS, ("m", "mm", 1e-3)),
    **dict.fromkeys(("at", "centre"), ("m", "mm", 1e-3)),
    **dict.fromkeys(("traction", "pressure"), ("Pa", "MPa", 1e6)),
    "flux": ("W/m²", "kW/m²", 1e3),
    "source": ("W/m³", "kW/m³", 1e3),
    "h": ("W/(m² K)", "W/(m² K)", 1.0),
    "body_force": ("N/m³", "kN/m³", 1e3),
    "gravity": ("m/s²", "m/s²", 1.0),
    "rotation": ("rad/s", "rad/s", 1.0),
    "duration": ("s", "s", 1.0),
    "E": ("Pa", "GPa", 1e9),
    "alpha": ("1/K", "µm/(m K)", 1e-6),
    "k": ("W/(m K)", "W/(m K)", 1.0),
}
_A_LENGTH = re.compile(r"[xyz]|distance\([^()]*\)|hypot\([xyz, ]*\)")


def setting(key: str, value: object) -> str:
    """An expression is in SI units, and so is a vector that holds one."""
    if isinstance(value, Section):
        return f"{key} ({', '.join(setting(name, each) for name, each in value)})"
    values: tuple[Any, ...] = value if isinstance(value, tuple) else (value,)
    si, unit, size = _UNITS.get(key, ("", "", 1.0))
    if not all(isinstance(each, int | float) for each in values):
        unit, size = si, 1.0
    elif unit.startswith("k") and max(map(abs, values)) >= 1e6:
        unit, size = "M" + unit[1:], 1e6
    text = ", ".join(f"{each / size:.6g}" if isinstance(each, int | float) else str(each) for each in values)
    text = f"({text})" if isinstance(value, tuple) else text
    if isinstance(value, str) and unit:
        unit = f"(in {unit})"
    return f"{key.replace('_', ' ')} {text} {unit}".strip()


def place(where: Place) -> str:
    words = [f"on {', '.join(where.on)}"] if where.on else []
    words += [f"where {where.where}"] if where.where else []
    return " ".join(words + ([setting("at", where.at)] if where.at else [])) or "everywhere"


def condition(entry: Entry) -> str:
    given = entry.given(*entry.kinds(), *entry.qualifiers)
    return f"{', '.join(setting(key, getattr(entry, key)) for key in given)} {place(entry)}"


def length(metres: float) -> str:
    unit, size = ("m", 1.0) if metres >= 1 else ("mm", 1e-3) if metres >= 1e-4 else ("µm", 1e-6)
    return f"{metres / size:.4g} {unit}"


def length_scale(design: Design) -> str:
    """A coordinate may be an angle or any other expression, and its scale then has no unit."""
    scales = design.length_scale if isinstance(design.length_scale, tuple) else (design.length_scale,)
    if design.coordinates is None and len(scales) == 1:
        return length(scales[0])
    names = design.coordinates or "xyz"[: len(scales)]
    return ", ".join(
        f"{length(scale) if _A_LENGTH.fullmatch(name) else format(scale, '.4g')} along {name}"
        for name, scale in zip(names, scales * len(names))
    )


def material(given: Material) -> str:
    """A problem keeps only the values, so the name is that of the library's entry which has them."""
    name, changed = min(_differences(given), key=lambda pair: len(pair[1]))
    if not changed:
        return f"{name} ({library()[name]['description']})"
    if len(set(changed) & set(PROPERTIES)) <= 2:
        return f"as {name}, but with its own {', '.join(changed)}"
    shown = (
        f"{key} varies with temperature" if key in given.varying else setting(key, getattr(given, key))
        for key in ("E", "alpha", "k")
    )
    return f"your own: {', '.join(shown)}"


def _differences(given: Material) -> Iterator[tuple[str, list[str]]]:
    for name in library():
        entry = Material.model_validate({"base": name})
        yield name, [key for key in dict(entry) | dict(given) if getattr(entry, key) != getattr(given, key)]


def choice(given: object) -> str:
    """A built-in name, or a user's function."""
    return given if isinstance(given, str) else f"your function {name_of(given)}"
