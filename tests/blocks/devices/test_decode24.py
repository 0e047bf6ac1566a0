import numpy as np
import pytest

import blockflow as bf
from blockflow.testing import run_block
from blockflow_blocks import Decode24, SerialSource
from support.boards import UV, acquire

COUNTS = np.vstack([[0, -1, 2**23 - 1, -(2**23)] * 16, np.random.default_rng(0).integers(-(2**23), 2**23, (50, 64))])
ROWS = [list(b"".join(int(count).to_bytes(3, signed=True) for count in row)) for row in COUNTS]
BYTES = bf.Signal("1 kHz", 192, dtype="uint8"), np.array(ROWS, np.uint8)


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ({}, COUNTS),
        ({"channels": 64, "offset": 0, "scale": 0.02235, "unit": "uV"}, COUNTS * 0.02235),
        ({"channels": 5, "offset": 6}, COUNTS[:, 2:7]),
        ({"channels": {"a": 64, "b": 3}, "scale": -2}, COUNTS[:, [63, 2]] * -2),
    ],
)
def test_plain_bytes(parameters, expected):
    assert (run_block(Decode24(**parameters), BYTES)["out"] == expected).all()


def decoded(**parameters):
    source = SerialSource(port="sim://cyton", channels={"flexor": 1, "extensor": 2}, gain=[24, 6])
    return acquire(source, 1, decode=Decode24(**parameters), fast=True)


def test_names_scales_and_unit_come_from_the_source():
    result, counts = decoded(), decoded(scale=1, unit="counts")["samples"]
    assert result.signals["samples"] == bf.Signal(250, ["flexor", "extensor"], "uV")
    np.testing.assert_allclose(result["samples"], counts * [UV, 4 * UV])
    np.testing.assert_allclose(decoded(unit="mV")["samples"], result["samples"] / 1000)
    assert (decoded(channels=["extensor"])["samples"] == result["samples"][:, 1:]).all()


@pytest.mark.parametrize(
    ("parameters", "complaint"),
    [
        ({"channels": [3]}, "does not use channel 3"),
        ({"channels": 9}, "no channel 9"),
        ({"channels": {"a": 0}}, "no channel 0"),
        ({"channels": [1, 1]}, "listed twice"),
        ({"channels": 1.5}, "expected a count, a list"),
        ({"channels": ["flexer"]}, "Did you mean flexor"),
        ({"offset": 31}, "holds no channel"),
        ({"unit": "mA"}, "cannot convert uV to mA"),
    ],
)
def test_refusals(parameters, complaint):
    with pytest.raises(bf.GraphError, match=complaint):
        decoded(**parameters)


def test_samples_are_not_bytes():
    with pytest.raises(bf.GraphError, match="expected bytes"):
        run_block(Decode24())
