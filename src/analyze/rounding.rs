//! The policy for entries that may be roundings. Every tolerance of the analysis is here, and
//! `docs/verdicts.md` explains each.

use crate::algebra::{Ball, Exact, Scalar, decimal};
use crate::error::Result;
use crate::method::{Butcher, Method, Tableau};
use crate::syntax::{Balls, Domain, Expr, Kind, Literal};
use rug::Rational;

/// A tableau whose decimals are all shorter than this is exact: 0.5 and 0.25 are not roundings.
const FEWEST_DIGITS: usize = 3;
/// A fraction with a denominator from here on may be a best approximation, good to `FRACTION_SLACK`/q².
const LONG_DENOMINATOR: u32 = 1_000_000;
const FRACTION_SLACK: u32 = 16;
/// Coefficients with this many digits may have been computed in `f64`, and then are off by `F64_ERROR`.
const F64_RANGE: std::ops::RangeInclusive<usize> = 14..=18;
const F64_ERROR: f64 = 2e-14;
/// An order that holds to fewer digits is too coarse for work in `f64`.
pub const F64_DIGITS: usize = 14;
/// However few the digits, a condition Φ = 1/γ holds only if Φ is right to within this share.
const COARSEST: f64 = 0.02;
/// A ball wider than this may hide a real failure, so its radius is computed again without overestimate.
pub const WIDE: f64 = 1e-17;

/// How to take the digits of a tableau.
#[derive(Clone, Copy, PartialEq)]
pub enum Reading {
    /// All decimals are as good as the typical one: a short one has had its zeros dropped.
    Strict,
    /// Each decimal is good to its own last digit only, and none better than `f64`.
    Loose,
}

/// The digits that a tableau typically carries.
struct Typical {
    digits: usize,
    place: i64,
}

fn literals(entry: &Expr) -> impl Iterator<Item = &Literal> {
    entry.nodes().filter_map(|node| if let Kind::Number(literal) = &node.kind { Some(literal) } else { None })
}

/// A decimal with a fraction, or with enough zeros after its point to say that it was rounded.
fn may_be_rounded(literal: &Literal) -> bool {
    literal.value != 0
        && literal.place.is_some_and(|place| !literal.value.is_integer() || place <= -(FEWEST_DIGITS as i64))
}

/// The denominator, if the entry is a long fraction.
fn long_denominator(entry: &Expr) -> Option<&Rational> {
    let Kind::Quotient(top, bottom) = &entry.unsigned().1.kind else { return None };
    let (top, bottom) = (top.as_literal()?.1, bottom.as_literal()?.1);
    (top.value.is_integer() && bottom.value.is_integer() && bottom.value >= LONG_DENOMINATOR).then_some(&bottom.value)
}

fn typical(typed: &Butcher<Expr>) -> Option<Typical> {
    let decimals: Vec<&Literal> =
        typed.labelled().map(|(_, entry)| entry).flat_map(literals).filter(|literal| may_be_rounded(literal)).collect();
    let most = decimals.iter().map(|literal| literal.digits()).max().filter(|&most| most >= FEWEST_DIGITS)?;
    let long = || decimals.iter().filter(|literal| 2 * literal.digits() > most);
    let (mut digits, mut places): (Vec<usize>, Vec<i64>) =
        long().map(|literal| (literal.digits(), literal.place.unwrap_or(0))).unzip();
    digits.sort();
    places.sort_by_key(|place| -place);
    Some(Typical { digits: digits[digits.len() / 2], place: places[places.len() / 2] })
}

/// The significant digits that the entries carry, if any may be a rounding.
pub fn carried(method: &Method) -> Option<usize> {
    let typed = method.typed.as_ref()?;
    let of_fractions = typed.entries().filter_map(long_denominator).map(|q| 2 * decimal::exponent(q) as usize).max();
    typical(typed).map(|typical| typical.digits).max(of_fractions)
}

/// Whether an entry is shown as it was typed, since its digits say something.
pub fn keeps_its_digits(entry: &Expr) -> bool {
    literals(entry).any(may_be_rounded) || long_denominator(entry).is_some()
}

/// Evaluates an entry with a radius on each of its decimals.
struct Uncertain<'a> {
    balls: Balls<'a>,
    typical: Option<&'a Typical>,
    reading: Reading,
}

impl Domain for Uncertain<'_> {
    type Value = Ball;

    fn number(&mut self, literal: &Literal) -> Result<Ball> {
        let value = self.balls.number(literal)?;
        let (Some(typical), Some(own)) = (self.typical.filter(|_| may_be_rounded(literal)), literal.place) else {
            return Ok(value);
        };
        // A whole unit in the last place, since tables are as often cut off as rounded.
        let padded = own.min(typical.place.max(decimal::exponent(&literal.value) + 1 - typical.digits as i64));
        let place = if self.reading == Reading::Loose && literal.digits() > FEWEST_DIGITS { own } else { padded };
        Ok(value.widen(&Ball::rational(&decimal::power_of_ten(place), 32)))
    }

    fn atom(&mut self, expr: &Expr) -> Result<Ball> {
        match expr.as_call() {
            Some((name, [argument])) if let Some(function) = crate::algebra::Function::named(name) => {
                Ok(self.evaluate(argument)?.apply(function))
            }
            _ => self.balls.atom(expr),
        }
    }

    fn add(&mut self, a: Ball, b: Ball) -> Result<Ball> {
        Ok(a + b)
    }

    fn multiply(&mut self, a: Ball, b: Ball) -> Result<Ball> {
        Ok(a * b)
    }

    fn divide(&mut self, a: Ball, b: Ball) -> Result<Ball> {
        Ok(a / b)
    }

    fn power(&mut self, base: &Expr, exponent: &Expr) -> Result<Ball> {
        Ok(self.evaluate(base)?.pow(&self.balls.evaluate(exponent)?))
    }
}

/// Each entry as a ball that holds whatever it may be a rounding of. `None` if all are exact or any has symbols.
pub fn balls(method: &Method, tableau: &Tableau, reading: Reading, wanted: usize) -> Option<Butcher<Ball>> {
    let (typed, digits) = (method.typed.as_ref()?, carried(method)?);
    let precision = decimal::bits(digits.max(wanted.min(digits + 20)));
    let typical = typical(typed);
    let from_f64 =
        F64_RANGE.contains(&digits) && typical.is_some() || reading == Reading::Loose && digits >= *F64_RANGE.start();
    let mut balls = tableau.try_map(|entry| entry.to_ball(precision).ok_or(())).ok()?;
    for (ball, entry) in balls.entries_mut().zip(typed.entries()).filter(|(_, entry)| keeps_its_digits(entry)) {
        let radius = match long_denominator(entry) {
            Some(q) if reading == Reading::Loose && *q == decimal::power_of_ten(decimal::exponent(q)) => {
                Ball::rational(&q.clone().recip(), 32)
            }
            Some(q) => Ball::rational(&(FRACTION_SLACK / q.clone().square()), 32),
            None => Uncertain { balls: Balls { precision, lookup: &|_| Ok(None) }, typical: typical.as_ref(), reading }
                .evaluate(entry)
                .ok()?
                .radius(),
        };
        let floor = if from_f64 { F64_ERROR * ball.magnitude().max(0.1) } else { 0.0 };
        *ball = ball.widen(&radius).widen(&Ball::rational(&Rational::from_f64(floor)?, 32));
    }
    method.sum_unstated_nodes(&mut balls);
    let finite = balls.entries().all(Ball::is_finite);
    finite.then_some(balls)
}

/// The entries as balls under `--tolerance`: each that is not zero may be off by that much.
pub fn balls_within(tableau: &Tableau, tolerance: &Rational, wanted: usize) -> Option<Butcher<Ball>> {
    let precision = decimal::bits(wanted.max(decimal::exponent(tolerance).unsigned_abs() as usize));
    let widened = |entry: &Exact| {
        entry
            .to_ball(precision)
            .map(|ball| if entry.is_zero() { ball } else { ball.widen(&Ball::rational(tolerance, 32)) })
    };
    tableau.try_map(|entry| widened(entry).ok_or(())).ok()
}

/// Whether a condition with this residual and density holds to the digits given.
pub fn holds(residual: &Ball, density: u64, tolerance: Option<&Ball>) -> bool {
    match tolerance {
        Some(tolerance) => residual.midpoint().widen(tolerance).contains_zero(),
        None => residual.contains_zero() && residual.magnitude() * density as f64 <= COARSEST,
    }
}

/// The residual up to which a condition holds for a method that has no tableau to put in balls.
pub fn tolerance_of(digits: usize) -> Rational {
    decimal::power_of_ten(4 - digits.max(7) as i64)
}

/// To how many digits an order holds: the largest residual is at most 5 in the place after them.
pub fn digits_held(residual: &Ball, carried: Option<usize>) -> usize {
    let of_residual = residual
        .to_rational()
        .filter(|residual| *residual != 0)
        .map(|residual| (-decimal::exponent(&(residual / 5)) - 1).max(0) as usize);
    of_residual.into_iter().chain(carried).min().unwrap_or(F64_DIGITS)
}

/// A result computed from entries good to `digits` digits.
pub fn blur(value: &Ball, digits: usize) -> Ball {
    value.widen(&value.scaled(decimal::power_of_ten(-(digits.max(3) as i64))))
}

/// The highest order that these weights can have, whatever their digits hide.
pub fn order_limit(tableau: &Butcher<Ball>, weights: &[Ball]) -> usize {
    if tableau.is_linearly_implicit() {
        return 2 * tableau.stages() + 2;
    }
    let s = tableau.needed_by([weights]).into_iter().filter(|&needed| needed).count();
    // Butcher's barriers: the stages that an explicit method needs for each order.
    let barrier = match () {
        () if tableau.is_explicit() => {
            [1, 2, 3, 4, 6, 7, 9, 11].iter().filter(|&&least| least <= s).count() + s.saturating_sub(11)
        }
        () if tableau.blocks().len() == tableau.stages() => s + 1,
        () => 2 * s,
    };
    barrier.min(quadrature_limit(tableau, weights))
}

/// The highest order that weights and nodes can have as a quadrature rule. At high degree its error
/// on cᵏ is smaller than any rounding, but its error on the Legendre polynomial Pₖ is near 1.
pub fn quadrature_limit(tableau: &Butcher<Ball>, weights: &[Ball]) -> usize {
    let (s, nodes) = (tableau.stages(), &tableau.c);
    let in_unit_interval = nodes.iter().all(|c| (0.0..=1.0).contains(&c.to_f64()));
    if !in_unit_interval || !tableau.node_defects().iter().all(Ball::may_vanish) {
        return 2 * s;
    }
    let x: Vec<f64> = nodes.iter().map(|c| 2.0 * c.to_f64() - 1.0).collect();
    let (mut previous, mut current) = (vec![1.0; s], x.clone());
    for k in 1..2 * s {
        let n = k as f64;
        let error: f64 = weights.iter().zip(&current).map(|(b, p)| b.to_f64() * p).sum();
        // |Pₖ| ≤ 1 and |dPₖ/dc| ≤ k(k + 1); the last term covers this sum's own rounding.
        let slack: f64 = weights
            .iter()
            .zip(nodes)
            .map(|(b, c)| b.radius().to_f64() + b.magnitude() * n * (n + 1.0) * (c.radius().to_f64() + 1e-12))
            .sum();
        if error.abs() > 2.0 * slack + 1e-3 {
            return k;
        }
        let next = (0..s).map(|i| ((2.0 * n + 1.0) * x[i] * current[i] - n * previous[i]) / (n + 1.0)).collect();
        previous = std::mem::replace(&mut current, next);
    }
    2 * s
}
