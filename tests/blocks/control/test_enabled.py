import pytest

import blockflow as bf
from blockflow.testing import check_block
from blockflow_blocks import Enabled
from support.command import write

TOTAL = "inputs: [x]\nblocks: {sum: {type: Sum, in: [x, old]}, old: {type: Delay, in: sum}}\noutputs: {total: sum}"
ENABLE = (bf.Signal(10), [0, 1, 1, 0, 0, 2, 1, -1, float("nan"), 1])


@pytest.mark.parametrize(
    ("states", "outputs", "wanted"),
    [
        ("hold", "hold", [9, 1, 2, 2, 2, 3, 4, 4, 4, 5]),
        ("reset", "hold", [9, 1, 2, 2, 2, 1, 2, 2, 2, 1]),
        ("hold", "reset", [9, 1, 2, 9, 9, 3, 4, 9, 9, 5]),
    ],
)
def test_states_and_outputs_hold_or_reset(states, outputs, wanted):
    block = Enabled(graph=write("part.yaml", TOTAL), states=states, outputs=outputs, initial=9)
    assert check_block(block, enable=ENABLE, x=(bf.Signal(10), [1.0] * 10))["total"].ravel().tolist() == wanted


def test_a_part_with_a_sink_is_refused():
    part = write("part.yaml", "inputs: [x]\nblocks: {save: {type: FileSink, in: x, path: x.csv}}")
    with pytest.raises(bf.GraphError, match="save cannot be in an enabled subsystem"):
        check_block(Enabled(graph=part), enable=ENABLE, x=ENABLE)


def test_a_replay_finds_the_parts_of_the_part(tmp_path):
    write("parts/total.yaml", TOTAL)
    write("parts/outer.yaml", "inputs: [x]\nblocks: {inner: {type: total.yaml, in: x}}\noutputs: {y: inner}")
    text = "blocks: {c: {type: Constant, value: 1}, e: {type: Enabled, graph: parts/outer.yaml, in: {enable: c, x: c}}}"
    bf.load(write("g.yaml", text)).run(duration="60 ms", out="run")
    (tmp_path / "parts").rename(tmp_path / "gone")
    assert bf.open_run("run")["e"].ravel().tolist() == [1, 2, 3]
