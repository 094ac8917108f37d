"""The functions give what the command gives, and behave as Python expects."""

import doctest
import multiprocessing
import os
import re
import signal
import subprocess
import threading
import time
from decimal import Decimal
from fractions import Fraction
from importlib import metadata
from pathlib import Path

import pytest

import kutta

PROBLEM = {"ode": "u' = -2*t*u^2", "initial": "u(0) = 1", "step": 0.2, "to": 0.4}


def shell(*arguments):
    return subprocess.run(["kutta", *arguments], capture_output=True, text=True, env={"PATH": os.environ["PATH"]})


@pytest.mark.parametrize(
    "call, line",
    [
        (lambda: kutta.check("radau-iia:2"), "check radau-iia:2"),
        (lambda: kutta.conditions(3, stages=3), "conditions --order 3 --stages 3"),
        (lambda: kutta.trees(4), "trees --order 4"),
        (lambda: kutta.catalogue(), "list"),
        (lambda: kutta.derive(stages=3, order=3), "derive --stages 3 --order 3"),
        (lambda: kutta.compare("heun", "rk4"), "compare heun rk4"),
        (lambda: kutta.modified("euler", 3), "modified euler --order 3"),
        (lambda: kutta.converge("heun", problem="logistic", steps=8), "converge heun --problem logistic --steps 8"),
    ],
)
def test_a_function_reports_what_its_command_does(call, line):
    report = call()
    assert report.to_json() == shell(*line.split(), "--format", "json").stdout
    assert str(report).split() == shell(*line.split()).stdout.split()
    assert report._repr_html_().startswith("<div")


def test_an_error_has_the_commands_diagnostic():
    with pytest.raises(kutta.InputError) as raised:
        kutta.derive(stages=2, order=2, set="c2 = 1/")
    assert f"Error: {raised.value}\n" == shell("derive", "--stages=2", "--order=2", "--set=c2 = 1/").stderr


def test_scripts_as_text_and_as_files(tmp_path):
    text = "use rk4\nclaim order = 4\nclaim a_stable\n"
    (tmp_path / "own.rk").write_text(text)
    for report in (kutta.run(text), kutta.run(tmp_path / "own.rk"), kutta.run(str(tmp_path))):
        assert [own.verdict for own in report.claims] == ["correct", "wrong"] and not report.passed
    with pytest.raises(ValueError, match="missing.rk"):
        kutta.run("missing.rk")
    with pytest.raises(ValueError) as raised:
        kutta.run("use rk4\nclaim order = 4\nuse nothing")
    assert raised.value.result.claims[0].verdict == "correct"


def test_a_run_is_in_decimals_and_a_table_is_judged():
    run = kutta.integrate(kutta.method("euler"), table="t u\n0.2 1.000\n0.4 0.930", **PROBLEM)
    assert run.points[-1].y == [Decimal("0.92")] and type(run.points[0].y[0]) is Decimal
    assert [own.verdict for own in run.claims] == ["correct", "wrong"]


def test_design_emit_plot_and_audit(tmp_path):
    (best,) = kutta.design(stages=3, order=3, maximize="ssp_coefficient")
    assert best.ssp_coefficient == 1 and best.b == [Fraction(1, 6), Fraction(1, 6), Fraction(2, 3)]
    (tmp_path / "tables.c").write_text(kutta.emit("dopri5", "c", coefficients_only=True))
    assert [own.catalogue for own in kutta.audit(tmp_path).methods] == ["dopri5"]
    picture = kutta.plot("stability", best, "rk4")
    picture.save(tmp_path / "regions.png")
    assert (tmp_path / "regions.png").read_bytes().startswith(b"\x89PNG") and "rk4" in picture._repr_svg_()


def test_an_unfinished_search_is_no_empty_list():
    with pytest.raises(kutta.Unfinished) as raised:
        kutta.derive(stages=9, order=6, timeout=0.1)
    assert raised.value.result.complete is False


@pytest.mark.parametrize(
    "work",
    [
        lambda: kutta.derive(stages=9, order=6, timeout=3600),
        lambda: kutta.design(stages=8, order=4, maximize="ssp_coefficient", starts=10**6, timeout=3600),
        lambda: kutta.integrate("rk4", problem="kepler", steps=10**9, digits=50, last=True),
    ],
)
def test_ctrl_c_stops_long_work(work):
    # The timer's thread can only run if the GIL is released.
    threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        work()
    assert kutta.method("fehlberg").order == 4
    for _ in range(300):
        used = time.process_time()
        time.sleep(0.1)
        if time.process_time() - used < 0.005:
            return
    pytest.fail("the work goes on")


def order_of(name):
    return kutta.method(name).order


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_it_works_after_a_fork():
    assert order_of("rk4") == 4
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(order_of, ["dopri5"]).get(600) == 5


def test_the_wheel_carries_what_the_lgpl_asks_for():
    names = {own.name for own in metadata.files("kutta")}
    assert {"NOTICE", "LGPL-3.0.txt", "GPL-3.0.txt", "crates.txt", "source.tar.gz", "py.typed"} <= names


def test_all_that_is_public_has_a_docstring():
    assert all(getattr(kutta, name).__doc__ for name in kutta.__all__)
    assert doctest.testmod(kutta).failed == 0


@pytest.mark.parametrize("page", ["README.md", "python.md"])
def test_the_examples_of_the_manual(page):
    here = Path(__file__).resolve()
    path = next(
        own for own in (here.parents[1] / page, here.parents[2] / page, here.parents[2] / "docs" / page) if own.exists()
    )
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", path.read_text(), re.DOTALL))
    result = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(examples, {}, page, None, 0))
    assert result.failed == 0 < result.attempted
