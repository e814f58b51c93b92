"""Positions, distances and constant-heading travel on a spherical Earth.

Places are unit vectors, so that the distance from a storm to many towers costs one dot product each.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

EARTH_RADIUS_KM = 6371.0088
"""Mean radius of the WGS 84 ellipsoid. Distances on this sphere are within 0.6% of those on the ellipsoid."""

_LAST_LATITUDE = np.radians(89.9)


def unit_vectors(lon: ArrayLike, lat: ArrayLike) -> np.ndarray:
    """Earth-centred unit vectors, shape (..., 3), of places given in degrees."""
    lam, phi = np.broadcast_arrays(np.radians(lon), np.radians(lat))
    return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)


def east_and_north(places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The unit vectors that point east and north at each place, each shaped like `places`."""
    x, y, z = np.moveaxis(places, -1, 0)
    axis_distance = np.maximum(np.hypot(x, y), 1e-12)
    east = np.stack([-y / axis_distance, x / axis_distance, np.zeros_like(z)], axis=-1)
    north = np.stack([-z * x / axis_distance, -z * y / axis_distance, axis_distance], axis=-1)
    return east, north


def arc_km(cosine: np.ndarray) -> np.ndarray:
    """Great-circle distance between two places, from the dot product of their unit vectors."""
    haversine = np.clip(0.5 - 0.5 * cosine, 0.0, 1.0)  # for short arcs arcsin is far quicker than arccos
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine))


def travel(
    lon: np.ndarray, lat: np.ndarray, heading_deg: np.ndarray, distance_km: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Longitude and latitude reached along a rhumb line; a negative distance goes backwards.

    Longitudes are not wrapped, so a track stays continuous across 180°. Latitudes stop just short of the poles.
    """
    heading = np.radians(heading_deg)
    arc = distance_km / EARTH_RADIUS_KM
    start = np.clip(np.radians(lat), -_LAST_LATITUDE, _LAST_LATITUDE)
    end = np.clip(start + arc * np.cos(heading), -_LAST_LATITUDE, _LAST_LATITUDE)
    along_parallel = np.abs(end - start) < 1e-8
    mercator_rise = np.arcsinh(np.tan(end)) - np.arcsinh(np.tan(start))
    mean_secant = np.where(along_parallel, 1 / np.cos(start), mercator_rise / np.where(along_parallel, 1, end - start))
    return lon + np.degrees(arc * np.sin(heading) * mean_secant), np.degrees(end)


def moved_equal_area(
    lon: float, lat: float, bearing_deg: np.ndarray, distance_km: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Longitude and latitude of points given by bearing and distance on an equal-area map centred on one place."""
    centre = unit_vectors(lon, lat)
    east, north = east_and_north(centre)
    bearing = np.radians(bearing_deg)[:, np.newaxis]
    arc = 2 * np.arcsin(np.minimum(distance_km / (2 * EARTH_RADIUS_KM), 1))[:, np.newaxis]
    x, y, z = (centre * np.cos(arc) + (east * np.sin(bearing) + north * np.cos(bearing)) * np.sin(arc)).T
    return lon + (np.degrees(np.arctan2(y, x)) - lon + 180) % 360 - 180, np.degrees(np.arcsin(np.clip(z, -1, 1)))
