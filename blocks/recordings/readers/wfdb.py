"""PhysioNet's WFDB: a .hea header with its signal files, and the annotations of an .atr file as labels."""

from fractions import Fraction
from pathlib import Path

import blockflow as bf

from ..columns import spelled_unit
from ..contents import Channel, Contents, Timing, Track, stored_columns
from ..stamps import simplest_rate


def read(path: Path) -> Contents:
    wfdb, name = bf.import_extra("wfdb", "formats"), str(path.with_suffix(""))
    try:
        record = wfdb.rdrecord(name, smooth_frames=False)
    except FileNotFoundError as error:
        fix = "Keep a record's .hea and .dat files together, under the names that the header gives."
        raise bf.GraphError(f"it needs {error.filename}, which does not exist", fix) from None
    events = []
    if path.with_suffix(".atr").is_file():
        found = wfdb.rdann(name, "atr")
        texts = [(note or "").strip("\0 ") or symbol for note, symbol in zip(found.aux_note, found.symbol, strict=True)]
        events = list(zip((found.sample * record.fs / (found.fs or record.fs)).tolist(), map(str, texts), strict=True))
    contents = Contents("WFDB", [])
    for per_frame in dict.fromkeys(record.samps_per_frame):
        chosen = [n for n, each in enumerate(record.samps_per_frame) if each == per_frame]
        channels = [Channel(record.sig_name[n] or "", spelled_unit(record.units[n] or "")) for n in chosen]
        columns = [record.e_p_signal[n] for n in chosen]
        timing = Timing(simplest_rate(record.fs) * Fraction(per_frame))
        track = Track(channels, len(columns[0]), timing, stored_columns(columns))
        track.add_events("annotations", [(frame * per_frame, 0, text) for frame, text in events])
        contents.tracks.append(track)
    return contents
