"""How TSPLIB (Reinelt 1991) turns coordinates, or a list of numbers, into a matrix of distances."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from jaxtyping import Bool, Float

Places: TypeAlias = Float[np.ndarray, "cities axes"]
Place: TypeAlias = Float[np.ndarray, " axes"]
Lengths: TypeAlias = Float[np.ndarray, " cities"]

# The published optima depend on these very digits.
_PI, _EARTH_RADIUS = 3.141592, 6378.388


def _nearest(lengths: Lengths) -> Lengths:
    """Halves go up, where NumPy would round them to even."""
    return np.floor(lengths + 0.5)


def _squared(here: Place, places: Places) -> Lengths:
    return np.square(places - here).sum(1)


def _euclidean(here: Place, places: Places) -> Lengths:
    return _nearest(np.sqrt(_squared(here, places)))


def _manhattan(here: Place, places: Places) -> Lengths:
    return _nearest(abs(places - here).sum(1))


def _maximum(here: Place, places: Places) -> Lengths:
    return _nearest(abs(places - here).max(1))


def _radians(angles: Float[np.ndarray, "*shape"]) -> Float[np.ndarray, "*shape"]:
    """From degrees before the point and minutes after it."""
    degrees = np.trunc(angles)
    return _PI * (degrees + 5 * (angles - degrees) / 3) / 180


def _geographic(here: Place, places: Places) -> Lengths:
    (latitude, longitude), (latitudes, longitudes) = _radians(here), _radians(places).T
    east = np.cos(longitude - longitudes)
    cosine = ((1 + east) * np.cos(latitude - latitudes) - (1 - east) * np.cos(latitude + latitudes)) / 2
    return np.floor(_EARTH_RADIUS * np.arccos(cosine.clip(-1, 1)) + 1)


# For each EDGE_WEIGHT_TYPE, the number of coordinates, and the distances from one city to all.
FORMULAS: dict[str, tuple[int, Callable[[Place, Places], Lengths]]] = {
    "EUC_2D": (2, _euclidean),
    "EUC_3D": (3, _euclidean),
    "MAN_2D": (2, _manhattan),
    "MAN_3D": (3, _manhattan),
    "MAX_2D": (2, _maximum),
    "MAX_3D": (3, _maximum),
    "CEIL_2D": (2, lambda here, places: np.ceil(np.sqrt(_squared(here, places)))),
    "GEO": (2, _geographic),
    "ATT": (2, lambda here, places: np.ceil(np.sqrt(_squared(here, places) / 10))),
}

# For each EDGE_WEIGHT_FORMAT, whether it lists the entry in a row and a column, going row by row. One
# triangle by columns is the other by rows.
LAYOUTS: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "FULL_MATRIX": lambda row, column: (row >= 0) & (column >= 0),
    "UPPER_ROW": np.less,
    "LOWER_ROW": np.greater,
    "UPPER_DIAG_ROW": np.less_equal,
    "LOWER_DIAG_ROW": np.greater_equal,
    "UPPER_COL": np.greater,
    "LOWER_COL": np.less,
    "UPPER_DIAG_COL": np.greater_equal,
    "LOWER_DIAG_COL": np.less_equal,
}


def between(places: Places, kind: str) -> Float[np.ndarray, "cities cities"]:
    matrix = np.empty((len(places), len(places)))
    with np.errstate(over="ignore"):  # an infinite distance is refused later, with its cities
        for city, here in enumerate(places):
            matrix[city] = FORMULAS[kind][1](here, places)
    return matrix


def listed_entries(layout: str, cities: int) -> Bool[np.ndarray, "cities cities"]:
    return LAYOUTS[layout](np.arange(cities)[:, None], np.arange(cities))


def filled(
    listed: Bool[np.ndarray, "cities cities"], numbers: Float[np.ndarray, " count"]
) -> Float[np.ndarray, "cities cities"]:
    """An entry that is not listed equals its mirror image."""
    matrix = np.zeros(listed.shape)
    matrix[listed] = numbers
    return np.where(listed, matrix, matrix.T)
