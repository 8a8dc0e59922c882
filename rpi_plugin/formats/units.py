"""Units as files spell them."""

import re

FOOT = 0.3048
HUGE = 1e29  # in any unit, programs mark a missing value with 1e30 or more

LENGTHS = {"m": 1.0, "ft": FOOT, "cm": 0.01, "km": 1000.0, "0.1in": 0.00254}
TIMES = {"ms": 1.0, "s": 1000.0}

_SPELLINGS = {
    "m": "m meter meters metre metres mtr м метер метр mmd mrkb mtvd mtvdss mss mmsl",
    "ft": "f ft feet foot ftus usft ft(us) ftrkb ftkb ftmd ftss",
    "cm": "cm",
    "km": "km",
    "0.1in": "0.1in .1in 1in 0.1inch",
    "ms": "ms msec msecs millisecond milliseconds мс",
    "s": "s sec secs second seconds",
    "m/s": "m/s m/sec mps ms-1 m.s-1",
    "km/s": "km/s km/sec kms-1 m/ms",
    "ft/s": "ft/s f/s ft/sec f/sec fps feet/s feet/sec",
    "kft/s": "kft/s kf/s ft/ms",
    "us/ft": "us/ft us/f usec/ft usec/f uspf usf us/foot us/feet microsec/ft microseconds/foot",
    "us/m": "us/m usec/m uspm usm microsec/m мкс/м us/м",
    "s/m": "s/m",
    "g/cm3": "g/cm3 g/cc g/c3 gm/cc gr/cc gr/cm3 gcc gcm3 g/ml gm/cm3 gcm-3 t/m3 sg г/см3",
    "kg/m3": "kg/m3 k/m3 kgm3 kgm-3 кг/м3",
    "fraction": "v/v v/v_decimal dec decimal decp frac fraction fract m3/m3 ft3/ft3 cfcf vol/vol",
    "%": "% pu p.u percent pct perc pc su",
    "degrees": "deg degree degrees dega °",
    "radians": "rad radian radians",
    "API": "api gapi apiu",
    "in": "in inch inches ins",
    "mm": "mm",
    "ohm.m": "ohm.m ohmm ohm-m ohm_m ohm*m ohm/m ohms ohm ohm·m ω.m ωm",
    "degC": "degc °c celsius deg_c",
    "degF": "degf °f fahrenheit deg_f",
    "b/e": "b/e b/elec barn/e barns/e barns/electron",
    "other": "mv unitless none - psi bar mpa gpa cps mmho/m ms/m deg/30m deg/100ft",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_LETTERS = str.maketrans({"µ": "u", "μ": "u", "³": "3", "^": None, " ": None, "\\": "/"})


def known_unit(spelling: str) -> str | None:
    """The usual spelling of a unit, or None."""
    return _UNITS.get(spelling.strip().strip("()[]{}").lower().translate(_LETTERS).rstrip("."))


def plain(name: str) -> str:
    """A name without case, blanks or punctuation."""
    return re.sub(r"[\W_]+", "", name.lower())


def spellings(unit: str) -> set[str]:
    """The ways in which a unit ends a column's name, as in TWT_ms."""
    return {plain(spelling) for spelling in _SPELLINGS[unit].split()} - {""}
