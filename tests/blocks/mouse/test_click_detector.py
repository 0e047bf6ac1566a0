import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import blockflow as bf
from blockflow.testing import run_block
from blockflow_blocks import ClickDetector
from support.command import write

BANDS = {"left": [204, 552], "right": [716, 818]}
RATES = [20, 50, 1000, 5000]


def through(*points, rate=100):
    """A level in straight lines through (time, value) points."""
    times, values = zip(*points, strict=True)
    return np.interp(np.arange(int(times[-1] * rate)) / rate, times, values)


def contraction(peak, rise=0.1, hold=0.5, fall=0.1, rate=100, rest=50):
    top = 1 + rise + hold
    return through((0, rest), (1, rest), (1 + rise, peak), (top, peak), (top + fall, rest), (top + 4, rest), rate=rate)


def detect(level, rate=100, valid=None, **settings):
    ports = {} if valid is None else {"valid": (bf.Signal(rate, dtype="bool"), valid)}
    return run_block(ClickDetector(**BANDS | settings), (bf.Signal(rate), level), **ports)


def presses(result):
    return tuple((np.diff(result["out"].astype(int), axis=0, prepend=0) > 0).sum(axis=0))


@pytest.mark.parametrize("rate", RATES)
def test_the_peak_decides_at_any_rate_and_any_pace(rate):
    wanted = {180: (0, 0), 210: (1, 0), 545: (1, 0), 630: (0, 0), 760: (0, 1), 900: (0, 1), 5000: (0, 1)}
    for peak, clicks in wanted.items():
        paces = [(0.001, 0.001), (0.3, 0.3), (1, 2), (3, 3)]
        level = np.concatenate([contraction(peak, rise, 0.5, fall, rate) for rise, fall in paces])
        assert presses(detect(level, rate)) == (4 * clicks[0], 4 * clicks[1]), peak


@pytest.mark.parametrize(("peak", "clicks"), [(400, (1, 0)), (700, (0, 0)), (800, (0, 1)), (920, (0, 1))])
def test_a_peak_detector_s_slow_fall_through_the_left_band_is_no_click(peak, clicks):
    t = np.arange(600) / 100 - 1
    level = peak * np.clip(t / 0.15, 0, 1) * np.exp(-np.maximum(t - 0.3, 0))
    result = detect(level)
    assert presses(result) == clicks
    assert not result["out"][-1].any()


def test_a_hold_keeps_the_left_button_down_and_lets_the_pointer_drag():
    result = detect(contraction(400, hold=3))
    left, hold = result["out"][:, 0], result["hold"][:, 0]
    assert result.signals["out"].channels == ("left", "right")
    assert not left[:110].any() and left[140:410].all() and not left[430:].any()
    assert not hold[:100].any() and hold[110:165].all()
    assert not hold[185:410].any()
    assert hold[422:445].all() and not hold[470:].any()


@pytest.mark.parametrize("rate", RATES)
def test_two_quick_contractions_double_click_on_one_spot(rate):
    level = np.repeat([50] * 7 + [400, 50, 400] + [50] * 10, int(0.15 * rate))
    result = detect(level, rate)
    down = np.flatnonzero(result["out"][:, 0])
    assert presses(result) == (2, 0)
    assert (down[-1] - down[0]) / rate < 0.45
    assert result["hold"][down[0] : down[-1]].all()


@pytest.mark.parametrize("rate", [50, 1000])
@pytest.mark.parametrize(("edge", "clicks"), [(204, (1, 0)), (716, (0, 1)), (818, (0, 1))])
def test_noise_at_an_edge_does_not_chatter(edge, clicks, rate):
    level = contraction(edge, hold=10, rate=rate)
    assert presses(detect(level + np.random.default_rng(0).normal(0, 20, len(level)), rate)) == clicks


def test_spikes_neither_click_nor_turn_left_into_right():
    level = contraction(400, rate=1000)
    for at in (500, 1150, 3000):
        level[at : at + 15] = 1023
    assert presses(detect(level, 1000)) == (1, 0)


def test_a_drag_survives_a_sag_and_a_surge():
    points = (
        (0, 50),
        (1, 50),
        (1.1, 400),
        (2.5, 400),
        (2.55, 150),
        (2.7, 150),
        (2.8, 900),
        (3.5, 900),
        (3.6, 50),
        (5, 50),
    )
    assert presses(detect(through(*points))) == (1, 0)


def test_an_overshoot_that_comes_to_stay_in_the_left_band_drags():
    assert presses(detect(through((0, 50), (1, 50), (1.1, 650), (1.4, 400), (3, 400), (3.1, 50), (4, 50)))) == (1, 0)


@pytest.mark.parametrize("how", ["nan", "valid"])
def test_lost_signal_releases_and_the_same_contraction_does_not_press_again(how):
    level = np.tile(contraction(400, hold=3), 2)
    valid = np.arange(len(level)) != 250
    result = detect(np.where(valid, level, np.nan)) if how == "nan" else detect(level, valid=valid)
    assert result["out"][249, 0] and not result["out"][250:800].any()
    assert presses(result) == (2, 0)


def test_dropout_bridges_only_a_short_loss():
    level = contraction(400, hold=3)
    level[200:210] = level[300:350] = np.nan
    result = detect(level, dropout="200 ms")
    assert result["out"][150:320, 0].all() and not result["out"][320:].any()
    assert not result["hold"][190:320].any() and result["hold"][320:350].all()


def test_the_jolt_of_a_loose_electrode_does_not_click():
    level = np.repeat([50, np.nan, 5000, 50], [100, 10, 20, 100])
    assert presses(detect(level, dropout="200 ms")) == (0, 0)


def test_a_muscle_that_is_tense_from_the_start_does_not_click():
    assert presses(detect(np.r_[np.full(200, 400), contraction(800)])) == (0, 1)


def test_a_long_strong_hold_pauses_and_resumes_without_a_click():
    gesture, light, strong = contraction(800, hold=3), contraction(400), contraction(800)
    result = detect(np.concatenate([gesture, light, strong, gesture, light, strong]), pause="2 s")
    second = len(gesture) + len(light) + len(strong)
    paused = np.flatnonzero(result["paused"])
    assert (paused[0], paused[-1]) == pytest.approx((312, second + 312), abs=5)
    assert result["hold"][paused].all()
    assert not result["out"][: second + len(gesture)].any()
    assert presses(result) == (1, 1)


@given(st.lists(st.tuples(st.sampled_from([0, 190, 400, 630, 900, np.nan]), st.integers(1, 40)), min_size=1))
def test_no_level_gives_more_presses_than_contractions_or_leaves_a_button_down(pieces):
    level = np.concatenate([[0], *(np.full(rows, value) for value, rows in pieces), np.zeros(20)])
    result = detect(level, 50)
    assert sum(presses(result)) <= (np.diff((level != 0).astype(int)) > 0).sum()
    assert not result["out"].all(axis=1).any() and not result["out"][-1].any()


def test_bands_take_units_and_can_be_tuned_while_running():
    graph = bf.Graph()
    detector = ClickDetector(left=["0.2 mV", "0.5 mV"], right=["0.7 mV", 800])
    graph.output("out", graph.add("clicks", detector, graph.input("level", 100, unit="uV")))
    with graph.start() as live:
        assert presses(live.push(level=contraction(150))) == (0, 0)
        live.set("clicks.left", [100, 500])
        assert presses(live.push(level=contraction(150))) == (1, 0)


CALIBRATION = "format: 1\nkind: mouse calibration\nunit: mV\nleft: [0.2, 0.5]\nright: [0.7, 0.8]\nrelease: 0.1\n"


def test_a_calibration_is_converted_to_the_level_s_unit():
    block = ClickDetector(calibration=write("me.yaml", CALIBRATION))
    assert presses(run_block(block, (bf.Signal(100, unit="uV"), contraction(400)))) == (1, 0)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (CALIBRATION, "is in mV, but the level in no unit"),
        (CALIBRATION.replace("format: 1", "format: 2"), "has format 2"),
        (CALIBRATION.replace("0.1", "soon"), "release"),
        ("[1, 2]", "not a file of mouse calibration"),
    ],
)
def test_a_wrong_calibration_is_refused(text, complaint):
    with pytest.raises(bf.GraphError, match=complaint):
        run_block(ClickDetector(calibration=write("me.yaml", text)), bf.Signal(100))


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"left": [552, 204]}, "low < high"),
        ({"right": [500, 818]}, "starts below"),
        ({"right": None}, "right is missing"),
        ({"left": 204}, "left"),
        ({"release": 300}, "release must be"),
    ],
)
def test_wrong_bands_are_refused(settings, complaint):
    with pytest.raises(bf.GraphError, match=complaint):
        detect([0.0], **settings)
