"""C3D: the analog channels, the markers' coordinates, and the events as labels."""

from pathlib import Path
from typing import Any

import numpy as np

import blockflow as bf

from ..columns import spelled_unit
from ..contents import Channel, Contents, Timing, Track, damaged, stored_columns
from ..stamps import simplest_rate

_BLOCK = 512
_MIPS = 86
_FLOAT32 = 2e-7


def read(path: Path) -> Contents:
    ezc3d = bf.import_extra("ezc3d", "formats")
    frames = _announced_frames(path)
    file = ezc3d.c3d(str(path))
    parameters, header, contents = file["parameters"], file["header"], Contents("C3D", [])
    analogs, points = file["data"]["analogs"][0], file["data"]["points"][:3]
    if points.shape[2] < frames:
        contents.damage = f"it ends after {points.shape[2]:,} of its {frames:,} frames"
    names, units = (_values(parameters, "ANALOG", key) + [""] * len(analogs) for key in ("LABELS", "UNITS"))
    channels = [Channel(names[n], spelled_unit(units[n])) for n in range(len(analogs))]
    unit, markers = [*_values(parameters, "POINT", "UNITS"), ""][0], _values(parameters, "POINT", "LABELS")
    markers = markers[: points.shape[1]]
    places = [Channel(f"{name} {axis}", unit, "auxiliary", group=name) for name in markers for axis in "XYZ"]
    coordinates = [points[axis, n] for n in range(len(markers)) for axis in range(3)]
    for part, described, columns in (("analogs", channels, list(analogs)), ("points", places, coordinates)):
        if described and header[part]["frame_rate"]:
            rate = simplest_rate(header[part]["frame_rate"], _FLOAT32)
            start = header[part]["first_frame"] / rate
            track = Track(described, len(columns[0]), Timing(rate, start), stored_columns(columns))
            events = [((when - float(start)) * float(rate), 0.0, text) for when, text in _events(parameters)]
            track.add_events("events", events)
            contents.tracks.append(track)
    return contents


def _announced_frames(path: Path) -> int:
    """The library reads a file that is cut short without a word."""
    with open(path, "rb") as file:
        head = file.read(256 * _BLOCK).lstrip(b"\0")
    if len(head) < 2 * _BLOCK or head[1] != 0x50 or len(head) < head[0] * _BLOCK:
        raise damaged("it does not begin as C3D does")
    first, last = np.frombuffer(head[6:10], ">u2" if head[(head[0] - 1) * _BLOCK + 3] == _MIPS else "<u2").tolist()
    return int(last - max(first, 1) + 1)


def _values(parameters: Any, group: str, key: str) -> list[Any]:
    """Past 255 entries, a list goes on in KEY2, KEY3, ..."""
    if group not in parameters:
        return []
    keys = [each for each in (key, *(f"{key}{n}" for n in range(2, 99))) if each in parameters[group]]
    return [value for each in keys for value in parameters[group][each]["value"]]


def _events(parameters: Any) -> list[tuple[float, str]]:
    labels, times = _values(parameters, "EVENT", "LABELS"), np.array(_values(parameters, "EVENT", "TIMES"))
    if not labels or times.size < 2:
        return []
    minutes, seconds = times.reshape(2, -1)
    sides = _values(parameters, "EVENT", "CONTEXTS") + [""] * len(labels)
    found = zip(60 * minutes + seconds, sides, labels, strict=False)
    return [(float(when), f"{side} {label}".strip()) for when, side, label in found if np.isfinite(when)]
