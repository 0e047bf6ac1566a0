"""LabVIEW's TDMS. A group's channels belong together, and a waveform holds its step in time."""

from pathlib import Path

import numpy as np

import blockflow as bf

from ..arrays import Key, contents_of
from ..contents import Contents


def read(path: Path) -> Contents:
    file = bf.import_extra("nptdms", "formats").TdmsFile.read(path)
    arrays: dict[Key, bf.Array] = {(name,): np.asarray(value) for name, value in file.properties.items()}
    for group in file.groups():
        arrays |= {(group.name, name): np.asarray(value) for name, value in group.properties.items()}
        for channel in group.channels():
            key, facts, data = (group.name, channel.name), channel.properties, channel[:]
            arrays |= {(*key, name): np.asarray(value) for name, value in facts.items()}
            arrays[*key, "unit"] = np.asarray(facts.get("unit_string", ""))
            if data.dtype.kind == "M" and len(data):
                key, data = (group.name, "time"), (data - data[0]) / np.timedelta64(1, "s")
                arrays[*key, "unit"] = np.asarray("s")
            arrays[key] = data.astype(str) if data.dtype == object else data
            if facts.get("wf_increment", 0) > 0 and facts.get("wf_xunit_string", "s") in ("s", ""):
                arrays[*key, "rate"] = np.asarray(1 / facts["wf_increment"])
    contents = contents_of("LabVIEW TDMS", arrays, together=True)
    if file.file_status.incomplete_final_segment:
        contents.damage = "its last segment is cut short"
    return contents
