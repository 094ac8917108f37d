//! The quantities of a tableau of nodes, and bounds on them, as conditions for a search.

use super::conditions::{Condition, Set};
use super::graph::Node;
use super::polynomial::{Axis, Stable};
use super::request::Measure;
use crate::algebra::{Exact, Scalar, factorial, linear};
use crate::error::Result;
use crate::expand::{Fraction, StageAlgebra, Weights};
use crate::method::{Row, Step};
use rug::Float;

/// A-stability is tried on the imaginary axis up to here in y, and beyond in 1/y.
const TURN: i32 = 2;

pub struct Measures {
    pub step: Step<Node>,
    pub order: usize,
}

fn negated(value: &Node) -> Node {
    value.scaled(-1)
}

/// p(factor · u).
fn stretched(polynomial: &[Node], factor: &Node) -> Vec<Node> {
    let powers = std::iter::successors(Some(Node::constant(1)), |power| Some(power.times(factor)));
    polynomial.iter().zip(powers).map(|(own, power)| own.times(&power)).collect()
}

fn trimmed(mut polynomial: Vec<Node>) -> Vec<Node> {
    polynomial.truncate(polynomial.iter().rposition(|own| !own.vanishes()).map_or(0, |last| last + 1));
    polynomial
}

/// a + sign · b.
fn combined(a: &[Node], sign: i32, b: &[Node]) -> Vec<Node> {
    let term = |own: &[Node], k: usize| own.get(k).cloned().unwrap_or_else(|| Node::constant(0));
    trimmed((0..a.len().max(b.len())).map(|k| term(a, k).plus(&term(b, k).scaled(sign))).collect())
}

impl Measures {
    /// (Φ − 1/γ)/σ for the trees of an order n, times n!, which makes them about as large as the conditions.
    pub fn error_terms(&self, row: Row, order: usize) -> Result<Vec<Node>> {
        let mut engine = Weights::new(&self.step, false);
        let residuals = engine.residuals(order, row)?;
        Ok(residuals.iter().map(|(tree, own)| own.scaled((factorial(order), engine.trees.symmetry(*tree)))).collect())
    }

    /// The order of the trees of a norm.
    pub fn order_of(&self, measure: Measure) -> Option<usize> {
        [Measure::ErrorNorm, Measure::NextErrorNorm].iter().position(|own| *own == measure).map(|k| self.order + 1 + k)
    }

    fn stability_function(&self) -> Fraction<Node> {
        let Fraction { numerator, denominator } = StageAlgebra::of(&self.step).stability_function();
        Fraction { numerator: trimmed(numerator), denominator: trimmed(denominator) }
    }

    /// That of R, if it is a polynomial.
    pub fn degree(&self) -> Option<usize> {
        let Fraction { numerator, denominator } = self.stability_function();
        (denominator.len() == 1).then(|| numerator.len() - 1)
    }

    /// Polynomials in u that are not negative where |R| ≤ 1 at the share u of a length. On the imaginary axis that is E,
    /// and u the square of the share. The terms that the order takes to zero are divided out.
    fn margins(&self, axis: Axis, length: &Node) -> Vec<Vec<Node>> {
        let Fraction { numerator: p, denominator: q } = self.stability_function();
        if axis == Axis::Real {
            let along = |sign: i32| stretched(&combined(&q, sign, &p), &negated(length));
            return vec![along(-1).into_iter().skip(1).collect(), along(1)];
        }
        let square = |own: &[Node]| linear::convolve(own, &stretched(own, &Node::constant(-1)), usize::MAX);
        let even: Vec<Node> = combined(&square(&q), -1, &square(&p)).into_iter().step_by(2).collect();
        vec![stretched(&even, &negated(&length.times(length))).into_iter().skip(self.order / 2 + 1).collect()]
    }

    /// E is never negative, and the poles that a triangular A shows lie to the right.
    pub fn a_stability(&self) -> Vec<Condition> {
        let near = self.margins(Axis::Imaginary, &Node::constant(TURN)).concat();
        let far = near.iter().rev().cloned().collect();
        let is_triangular = self.step.blocks().len() == self.step.stages();
        let diagonal = (0..self.step.stages()).filter(|_| is_triangular).map(|i| self.step.a[i][i].clone()).collect();
        vec![
            Condition { set: Set::Curve, values: near },
            Condition { set: Set::Curve, values: far },
            positive(diagonal),
        ]
    }

    /// The entries of (I + rK)⁻¹ K and of (I + rK)⁻¹ e, for K = [A 0; bᵀ 0]. The first are taken times r + s/2, or else
    /// what they miss would vanish as r grows.
    fn monotonicity(&self, r: &Node) -> Vec<Node> {
        let (s, one) = (self.step.stages(), Node::constant(1));
        let (mut rows, scale) = (Vec::<Vec<Node>>::new(), r.plus(&one.scaled((s, 2))));
        for (i, row) in self.step.a.iter().chain([&self.step.b]).enumerate() {
            let mut left: Vec<Node> = row.iter().map(|entry| entry.times(r)).chain([Node::constant(0)]).collect();
            left[i] = left[i].plus(&one);
            rows.push(
                left.into_iter().chain(row.iter().map(|entry| entry.times(&scale))).chain([one.clone()]).collect(),
            );
        }
        linear::row_reduce(&mut rows, s + 1);
        rows.into_iter().flat_map(|row| row.into_iter().skip(s + 1)).collect()
    }

    /// That a quantity is at least a value, or at most it. For a norm the value is a constant.
    pub fn bounded(&self, measure: Measure, is_from_below: bool, value: &Node) -> Result<Vec<Condition>> {
        let inside = |entries: Vec<&Node>| -> Vec<Node> {
            entries
                .into_iter()
                .filter(|own| !own.vanishes())
                .flat_map(|own| [value.minus(own), value.plus(own)])
                .collect()
        };
        let good = match measure {
            Measure::ErrorNorm | Measure::NextErrorNorm => {
                let order = self.order_of(measure).unwrap_or_default();
                let (terms, radius) = (self.error_terms(Row::Next, order)?, value.scaled(factorial(order)));
                return Ok(vec![if is_from_below {
                    positive(vec![Node::dot(&terms, &terms).over(&radius).minus(&radius)])
                } else {
                    Condition { set: Set::Ball(radius.magnitude()), values: terms }
                }]);
            }
            Measure::RealInterval | Measure::ImaginaryInterval => {
                let curves = self.margins(measure.axis().unwrap_or(Axis::Real), value);
                if is_from_below {
                    return Ok(curves.into_iter().map(|values| Condition { set: Set::Curve, values }).collect());
                }
                curves.iter().filter(|own| !own.is_empty()).map(|own| linear::sum(own)).collect()
            }
            Measure::SspCoefficient => self.monotonicity(value),
            Measure::MaxCoefficient => inside(self.step.a.iter().flatten().collect()),
            Measure::MaxWeight => inside(self.step.b.iter().collect()),
        };
        if is_from_below == measure.is_better_large() {
            return Ok(vec![positive(good)]);
        }
        let bad = good.iter().filter(|own| !own.vanishes()).map(negated).collect();
        Ok(vec![Condition { set: Set::AnyPositive, values: bad }])
    }

    /// The stage values of an explicit method on y′ = λy at z = hλ, and R(z) last.
    fn stages_at(&self, z: f64) -> Vec<Node> {
        let mut stages: Vec<Node> = Vec::new();
        for row in self.step.a.iter().chain([&self.step.b]) {
            stages.push(Node::dot(row, &stages).times(&Node::near(z)).plus(&Node::constant(1)));
        }
        stages
    }

    /// That R is a given polynomial, and the stage values along the way, which amplify rounding errors unless they are
    /// small. On the real axis R is held by its values, since its terms cancel there by many digits.
    pub fn with_polynomial(&self, axis: Axis, wanted: &Stable) -> (Condition, Vec<Node>) {
        let exact = |value: &Float| Node::constant(Exact::from(value.to_rational().unwrap_or_default()));
        let (free, mut misses, mut stages) = (wanted.coefficients.len() - 1 - self.order, Vec::new(), Vec::new());
        if axis == Axis::Imaginary {
            let given: Vec<Node> = wanted.coefficients.iter().map(exact).collect();
            let differences = combined(&self.stability_function().numerator, -1, &given);
            misses.extend(stretched(&differences, &Node::near(wanted.length)).into_iter().skip(self.order + 1));
        }
        for k in (0..free).filter(|_| axis == Axis::Real) {
            let z = -wanted.length * (1.0 + (std::f64::consts::PI * k as f64 / (free + self.order) as f64).cos()) / 2.0;
            let value = wanted.coefficients.iter().rev().fold(Float::new(448), |sum, own| sum * z + own);
            stages.extend(self.stages_at(z));
            misses.extend(stages.pop().map(|own| own.minus(&exact(&value))));
        }
        (Condition { set: Set::Near(wanted.margin / 20.0), values: misses }, stages)
    }
}

/// Entries that are constant and not negative need no margin.
pub fn positive(mut values: Vec<Node>) -> Condition {
    values.retain(|own| own.sure_sign().is_none_or(|sign| sign.is_lt()));
    Condition { set: Set::Positive, values }
}

impl Measure {
    pub fn axis(self) -> Option<Axis> {
        match self {
            Measure::RealInterval => Some(Axis::Real),
            Measure::ImaginaryInterval => Some(Axis::Imaginary),
            _ => None,
        }
    }
}
