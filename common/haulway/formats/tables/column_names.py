"""What a column's name says, in English, Portuguese or Spanish: its role, unit and datum."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from haulway.recording import AltitudeDatum

# Each role's names, in groups from the most telling to the least.
_NAMES = {
    "lat": ("lat latitude latitud laty ylat latitudey ylatitude",),
    "lon": ("lon long lng longitude longitud lonx xlon longx longitudex xlongitude",),
    "easting": ("easting east eastings este leste xeast eastx xeasting xeste estex", "x", "e"),
    "northing": ("northing north northings norte ynorth northy ynorthing ynorte nortey", "y", "n"),
    "alt": (
        "alt altitude altitud elevation elev ele elevacao elevacion cota cotaz zcota rl elevationz",
        "height hgt altura z",
        "h level nivel",
    ),
    "heading": (
        "heading hdg hdt azimuth azimute azimut rumo rumbo proa",
        "bearing direction direcao direccion orientation orientacao orientacion",
    ),
    "yaw": ("yaw psi guinada", "theta"),
    "time": (
        "time timestamp datetime t tempo tiempo datahora dataehora fechahora fechayhora stamp",
        "hora horario tow sow utc epoch seconds segundos elapsed elapsedtime",
        "date data fecha",
    ),
    "track": ("track trackid trk tracksegid segment segmentid trecho tramo",),
    "poor": ("poor",),
    "fix_good": ("fixgood",),
}
_ROLE_OF = {
    name: (role, rank)
    for role, groups in _NAMES.items()
    for rank, group in enumerate(groups)
    for name in group.split()
}


def _by_word(table: dict[str, float]) -> dict[str, float]:
    return {word: factor for words, factor in table.items() for word in words.split()}


METRES_PER_UNIT = _by_word(
    {
        "m meter meters metre metres metro metros msnm masl": 1.0,
        "ft feet foot pes pies": 0.3048,
        "usft ftus": 1200 / 3937,
        "yd": 0.9144,
        "km": 1000.0,
        "cm": 0.01,
        "mm": 0.001,
    }
)
DEGREES_PER_UNIT = _by_word(
    {
        "deg degs degree degrees grau graus grado grados dd": 1.0,
        "rad radian radians radianos radianes": 180 / math.pi,
        "gon gons": 0.9,
    }
)
SECONDS_PER_UNIT = _by_word(
    {"s sec secs seg": 1.0, "ms millis": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}
)
_DATUMS: dict[AltitudeDatum, str] = {
    "ellipsoid": "ellipsoid ellipsoidal ellip ell elipsoidal elipsoide hae geometrica",
    "geoid": "sea mar msl amsl asl msnm masl orthometric ortho ortometrica",
}
_NEGATIVE_SIDE = {"lat": {"s", "south", "sul", "sur"}, "lon": {"w", "o", "west", "oeste"}}
_SIDES = {"n", "north", "norte", "e", "east", "este", "leste"}.union(*_NEGATIVE_SIDE.values())
_FILLERS = (
    "gps gnss rtk ins wgs sirgas sad psad utm coord coords coordinate coordenada coordenadas pos "
    "position posicao posicion decimal decimais decimales dec dms gms true verdadeiro verdadero "
    "grid local map field pose truck vehicle rover point ponto punto in em en de da do del angle "
    "angulo unix geodetic above mean sea level sobre acima el nivel mar"
)
_QUALIFIERS = {
    *_FILLERS.split(),
    *METRES_PER_UNIT,
    *DEGREES_PER_UNIT,
    *SECONDS_PER_UNIT,
    *" ".join(_DATUMS.values()).split(),
}
_MAX_NAME_CHARACTERS = 80


class ColumnName(NamedTuple):
    """`role` is None for a name that means nothing here. A lower `rank` is more telling."""

    role: str | None
    rank: int
    words: tuple[str, ...]

    def unit(self, factors: dict[str, float]) -> float | None:
        return next((factors[word] for word in reversed(self.words) if word in factors), None)

    @property
    def datum(self) -> AltitudeDatum:
        stated = (name for name, words in _DATUMS.items() if set(words.split()) & set(self.words))
        return next(stated, "unknown")

    def counts_south_or_west(self, role: str) -> bool:
        """As in "Latitude (S)". Neither "N/S" nor "D M S" says so."""
        sides = _SIDES.intersection(self.words)
        return bool(sides) and sides <= _NEGATIVE_SIDE[role] and "m" not in self.words


@lru_cache(maxsize=1024)
def parse_name(text: str) -> ColumnName:
    text = text[:_MAX_NAME_CHARACTERS]
    if re.fullmatch(r"\s*n\s*\.?[º°]\.?\s*", text, re.IGNORECASE):  # "Number", not "north".
        return ColumnName(None, 0, ())
    outside, *bracketed = re.split(r"[(\[{]", text.strip("#%/ \t"))
    words, remarks = _words(outside), _words(" ".join(bracketed))
    qualifiers = (
        _QUALIFIERS | _SIDES if words[:1] and words[0][:3] in ("lat", "lon") else _QUALIFIERS
    )
    telling = [word for word in words if word not in qualifiers]
    spellings = ["".join(words), "".join(telling), *(() if telling else words[:1])]
    if telling in (["x"], ["y"]) and remarks[:1] and remarks[0][:3] in ("lat", "lon"):
        spellings.insert(0, remarks[0])
    for name in filter(_ROLE_OF.__contains__, spellings):
        parsed = ColumnName(*_ROLE_OF[name], (*(w for w in words if w != name), *remarks))
        # In Spanish, a "longitud" in metres is a length.
        if name != "longitud" or not parsed.unit(METRES_PER_UNIT) or "s" in parsed.words:
            return parsed
    return ColumnName(None, 0, (*words, *remarks))


def _words(text: str) -> list[str]:
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=GPS|UTM)(?=[A-Z])", " ", text)
    text = unicodedata.normalize("NFKD", re.sub("[°º]", " deg ", text)).casefold()
    return re.findall(r"[^\W\d_]+", "".join(c for c in text if not unicodedata.combining(c)))
