"""Pairs in `solve_ivp`, against exact solutions and against SciPy's own steppers."""

import inspect

import numpy
import pytest
from scipy.integrate import solve_ivp

import kutta


def spring(t, y):
    return [y[1], -y[0]]


@pytest.mark.parametrize("ours, theirs", [("dopri5", "RK45"), ("bogacki-shampine", "RK23")])
def test_it_takes_the_steps_of_scipys_own(ours, theirs):
    own, other = (solve_ivp(spring, (0, 10), [1, 0], method=each, rtol=1e-5) for each in (kutta.method(ours), theirs))
    assert own.nfev == other.nfev
    assert own.t == pytest.approx(other.t) and own.y == pytest.approx(other.y, abs=1e-7)


@pytest.mark.parametrize("name", ["dopri5", "fehlberg", "tsitouras", "designed54", "prince-dormand8"])
def test_values_between_the_steps_and_events_are_accurate(name):
    times = numpy.linspace(0, -5, 23)
    options = {"rtol": 1e-10, "atol": 1e-10, "t_eval": times, "events": lambda t, y: y[0], "dense_output": True}
    found = solve_ivp(spring, (0, -5), [1, 0], method=kutta.method(name), **options)
    assert found.y[0] == pytest.approx(numpy.cos(times), abs=1e-7)
    assert found.sol(-1.0)[1] == pytest.approx(numpy.sin(1), abs=1e-7)
    assert found.t_events[0] == pytest.approx([-numpy.pi / 2, -3 * numpy.pi / 2], abs=1e-7)


def test_complex_values_and_a_blow_up():
    solver = kutta.method("tsitouras").solver()
    turned = solve_ivp(lambda t, y: 2j * t * y, (0, 1), [1 + 0j], method=solver, rtol=1e-9, atol=1e-9)
    assert turned.y[0, -1] == pytest.approx(numpy.exp(1j), abs=1e-7)
    assert solve_ivp(lambda t, y: y**2, (0, 2), [1], method=solver).status == -1


@pytest.mark.parametrize("name", ["rk4", "gauss:2", "bdf:2", "rodas4"])
def test_what_is_no_explicit_pair_is_refused(name):
    assert not inspect.isclass(kutta.method(name))
    with pytest.raises(ValueError, match="no explicit"):
        solve_ivp(spring, (0, 1), [1, 0], method=kutta.method(name))
