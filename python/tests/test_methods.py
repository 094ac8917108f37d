"""Methods in and out: names, tables, NumPy, SymPy and nodepy."""

import pickle
import random
from decimal import Decimal
from fractions import Fraction

import numpy
import pytest
import sympy
from nodepy import lm, rk

import kutta

RK4 = [[0, 0, 0, 0], [0.5, 0, 0, 0], [0, 0.5, 0, 0], [0, 0, 1, 0]]


def test_a_named_method_has_fractions():
    method = kutta.method("dopri5")
    assert (method.order, method.embedded_order, method.stages) == (5, 4, 7)
    assert method.A[3][:3] == [Fraction(44, 45), Fraction(-56, 15), Fraction(32, 9)]
    assert all(type(entry) is Fraction for entry in method.b + method.c + method.b_hat)
    assert [sum(row) for row in method.A] == method.c
    assert numpy.asarray(method.A).dtype == float and numpy.asarray(method.A).shape == (7, 7)
    assert pickle.loads(pickle.dumps(method)).b == method.b


def test_the_stability_function_is_that_of_the_tableau():
    method, z = kutta.method("gauss:2"), sympy.Symbol("z")
    stages = (sympy.eye(2) - z * method.A.sympy()).solve(sympy.ones(2, 1))
    assert sympy.simplify(1 + z * method.b.sympy().dot(stages) - sympy.sympify(method.stability_function)) == 0
    assert abs(method.stability_function(numpy.array([1j, 7j]))) == pytest.approx([1, 1])


def test_algebraic_entries_convert_without_loss():
    method = kutta.method("alexander3")
    gamma = method.A[0][0]
    assert abs(sympy.N(gamma.sympy(), 60) - sympy.Float(str(gamma.decimal(50)), 60)) < 1e-50
    assert method.A.numpy().sum(axis=1) == pytest.approx(method.c.numpy(), abs=1e-15)
    again = kutta.method(A=method.A.sympy(), b=method.b.sympy()).check()
    assert (again.order, again.exact, again.l_stable) == (3, True, True)


def test_decimals_keep_their_digits():
    third = "0." + "3" * 40
    method = kutta.method(A=[[0, 0], [Decimal("1.5"), 0]], b=[Decimal("0." + "6" * 39 + "7"), third])
    assert method.b[1] == Decimal(third) and (method.order, method.exact) == (2, False)
    assert len(kutta.check("rk4", digits=50).real_interval.as_tuple().digits) == 50


@pytest.mark.parametrize("kind", [numpy.float64, numpy.float32, numpy.longdouble])
def test_floats_are_rounded_and_a_typo_in_them_is_found(kind):
    a, b = numpy.array(RK4, kind), numpy.array([1, 2, 2, 1], kind) / 6
    assert kutta.method(A=a, b=b).order == 4
    a[2, 1] = 0.05
    report = kutta.method(A=a, b=b, c=[0, 0.5, 0.5, 1]).check()
    assert not report.passed and report.suspects[0].entry == "a[3,2]" and report.suspects[0].repair == Fraction(1, 2)


def test_a_fraction_may_be_longer_than_python_prints():
    node = Fraction(10**5000 + 1, 10**5000)
    assert kutta.method(A=[[0, 0], [node, 0]], b=[1 - 1 / (2 * node), 1 / (2 * node)]).c[1] == node


def test_random_tableaux_come_back_as_they_went_in():
    seeded = random.Random(18)
    for _ in range(20):
        stages = seeded.randint(1, 4)
        *a, b = [
            [Fraction(seeded.randint(-9, 9), seeded.randint(1, 9)) for _ in range(stages)] for _ in range(stages + 1)
        ]
        method = kutta.method(A=a, b=b)
        assert (method.A, method.b) == (a, b)


@pytest.mark.parametrize("name", ["RK44", "DP5", "BS5", "SSP104", "SSP54", "GL3", "RadauIIA2", "SDIRK23"])
def test_nodepy_agrees_on_the_order_of_its_methods(name):
    theirs = rk.loadRKM(name)
    assert kutta.method(theirs).order == theirs.order(tol=1e-12)


def test_other_forms():
    assert kutta.method(lm.Adams_Moulton(3)).order == 4
    assert kutta.method(alpha=[-1, 0, 1], beta=[0, 2, 0]).error_constant == Fraction(1, 3)
    assert kutta.method("verlet").flows[0] == ["B", Fraction(1, 2)]
    assert kutta.method(parts=kutta.method("ars222").parts).order == 2
    assert kutta.method("y_{n+1} = y_n + (h/2)(f_n + f_{n+1})").a_stable is True


def test_a_method_from_a_file_stays_as_it_was_read(tmp_path):
    path = tmp_path / "heun.txt"
    path.write_text("0 |\n1 | 1\n  | 1/2 1/2\n")
    from_text, from_file = kutta.method(path.read_text()), kutta.method(path)
    path.unlink()
    assert from_text.order == from_file.order == 2


def test_derived_methods_and_families():
    (gauss,) = kutta.derive(stages=2, order=4, structure="implicit")
    assert gauss.c.sympy()[0] == sympy.Rational(1, 2) - sympy.sqrt(3) / 6 and gauss.symplectic
    (family,) = kutta.derive(stages=2, order=2)
    assert family.free == ["c2"] and family.order == 2
    assert kutta.method(family, set={"c2": Fraction(2, 3)}).b == [Fraction(1, 4), Fraction(3, 4)]
    none = kutta.derive(stages=4, order=5)
    assert none == [] and none.complete
    assert kutta.derive("y_{n+1} = y_n + h f(t_n + a h, y_n + b h f_n)")[0].values == {"a": 0.5, "b": 0.5}


@pytest.mark.parametrize(
    "given, tables",
    [
        (None, {}),
        (3, {}),
        ("rk5000", {}),
        (None, {"A": [[0, 0], [1, 0]], "b": [1]}),
        (None, {"A": [[float("nan")]], "b": [1]}),
        (None, {"A": [[float("inf")]], "b": [1]}),
        (None, {"A": [[1j]], "b": [1]}),
        (None, {"A": [["1/0"]], "b": [1]}),
        (None, {"A": [], "b": []}),
        ("rk4", {"embeded": 3}),
    ],
)
def test_bad_input_is_a_value_error(given, tables):
    with pytest.raises(ValueError, match=r"\w"):
        kutta.method(given, **tables)
