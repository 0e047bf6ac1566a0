import blockflow as bf
import blockflow_blocks as blocks

PAIR = bf.Signal("100 Hz", ["flexor", "extensor"], "uV")
ONE = bf.Signal("100 Hz", 1, "uV")
FLAG = bf.Signal("100 Hz", 1, dtype=bool)


def case_sine(tmp_path):
    return (blocks.Sine(amplitude=["1 mA", 2], frequency=7.3, phase=1, rate="192.593 Hz"),)


def case_chirp(tmp_path):
    return (blocks.Chirp(target_frequency=10, target_time=2),)


def case_step(tmp_path):
    return (blocks.Step(time=0.73, initial=-1, final=[2, 3]),)


def case_pulse(tmp_path):
    return (blocks.Pulse(period=0.3, width=0.1, delay=0.5, rate="33.3 Hz"),)


def case_ramp(tmp_path):
    return (blocks.Ramp(slope="0.3 mA/s", time=0.4),)


def case_noise(tmp_path):
    return (blocks.Noise(channels=3, seed=4),)


def case_repeating_sequence(tmp_path):
    return (blocks.RepeatingSequence(times=[0, 0.1, 0.1, 0.37], values=[0, 1, 3, 0], rate="192.593 Hz"),)


def case_gain(tmp_path):
    return blocks.Gain(gain=[2, -0.3]), PAIR


def case_gain_matrix(tmp_path):
    return blocks.Gain(matrix=[[1, -1], [0.3, 0.7], [0, 2]]), PAIR


def case_sum(tmp_path):
    return blocks.Sum(signs="-+"), PAIR, ONE


def case_product(tmp_path):
    return blocks.Product(operators="/*"), PAIR, FLAG


def case_saturation(tmp_path):
    return blocks.Saturation(low=-20, high=["0.05 mV", 10]), PAIR


def case_dead_zone(tmp_path):
    return blocks.DeadZone(low=-20, high=50), PAIR


def case_rate_limiter(tmp_path):
    return blocks.RateLimiter(rising="3000 uV/s", falling=-1000), PAIR


def case_quantizer(tmp_path):
    return blocks.Quantizer(interval=7), PAIR


def case_lookup_table(tmp_path):
    return blocks.LookupTable(breakpoints=[-50, 0, "0.1 mV"], values=[0, "2 mA", 9]), PAIR


def case_compare(tmp_path):
    return blocks.Compare(operator="<="), PAIR, ONE


def case_logic(tmp_path):
    return blocks.Logic(operator="xor"), PAIR, FLAG


def case_switch(tmp_path):
    return blocks.Switch(), PAIR, FLAG, ONE


def case_mux(tmp_path):
    return blocks.Mux(), PAIR, FLAG


def case_select(tmp_path):
    return blocks.Select(channels=["extensor", 1]), PAIR


def case_select_spectrum(tmp_path):
    return blocks.Select(channels=2), PAIR.replace(axis=bf.Axis("frequency", "Hz", (0, 10, 20)))


def case_rate_transition_down(tmp_path):
    return blocks.RateTransition(rate="33.3 Hz"), PAIR


def case_rate_transition_up(tmp_path):
    return blocks.RateTransition(rate="192.593 Hz", initial=5), PAIR


def case_integrator(tmp_path):
    return blocks.Integrator(method="trapezoidal", low=-1, high=1), PAIR, FLAG


def case_derivative(tmp_path):
    return blocks.Derivative(), PAIR


def case_pid(tmp_path):
    return blocks.PID(kp=0.1, ki=3, kd=0.001, filter_coefficient=20, low="-5 mA", high="5 mA"), PAIR


def case_state_space(tmp_path):
    return blocks.StateSpace(a=[[0.9, 0.1], [0, 0.8]], b=[[1, 0], [0.2, 1]], c=[1, 0], d=[0.1, 0]), PAIR


def case_stop(tmp_path):
    return blocks.Stop(), (FLAG, [False] * 50)


def case_assertion(tmp_path):
    return blocks.Assertion(action="warn"), FLAG


def case_expression(tmp_path):
    return blocks.Expression(expression="where(u2, u1 - mean(u1), 0.1 mV * sin(t))"), PAIR, FLAG


def case_state_machine(tmp_path):
    states = {
        "rest": {"transitions": [{"to": "grip", "when": "any(u1 > 40 uV)", "for": "30 ms"}]},
        "grip": {
            "outputs": {"current": ["elapsed * 20 mA/s", "1 mA"], "echo": "u1"},
            "transitions": [{"to": "rest", "after": "100 ms", "when": "u2"}],
        },
    }
    return blocks.StateMachine(states=states, transitions=[{"to": "rest", "when": "u1[1] < -150"}]), PAIR, FLAG


def case_simulated_muscle(tmp_path):
    return blocks.SimulatedMuscle(), PAIR.replace(unit="mA")
