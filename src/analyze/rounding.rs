//! The policy for entries that may be roundings. Every tolerance of the analysis is here, and
//! `docs/verdicts.md` explains each.

use crate::algebra::{Affine, Ball, Exact, Scalar, Undecided, decimal};
use crate::error::Result;
use crate::method::{Method, Step, Tableau};
use crate::syntax::form::Form;
use crate::syntax::{Balls, Domain, Expr, Kind, Literal};
use rug::{Integer, Rational};
use std::collections::BTreeMap;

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
/// One order on top of an exact order 2 or more needs Φ right to within this share.
const VERY_CLOSE: f64 = 1e-3;
/// An equality that nothing else explains is taken as meant if chance would give it less often than this.
pub const CHANCE: f64 = 1e-6;
/// A sum that nearly cancels in any good method is expected at this share of its terms.
const CANCELLATION: f64 = 1e-3;
/// With more stages, the errors of rounded entries would swamp R(z), and take minutes to follow.
pub const MOST_STAGES: usize = 64;
/// With fewer digits than this, chance can meet an order condition.
pub const SHARP_DIGITS: usize = 8;
/// Decimals are exact if roundings would give denominators so small less often than this.
const TERMINATING: f64 = 1e-3;
/// A constant C_q of a linear formula counts as zero only if it is known this sharply.
const SHARP_CONSTANT: f64 = 5e-3;
/// Simple fractions that give an order exactly are what was meant, if chance gives such less often than this.
pub const SIMPLE_FRACTIONS: f64 = 1e-2;
/// An error term of a rounded exponential method is uncertain by this many times the largest residual before it.
pub const NOISE_MARGIN: f64 = 10.0;
/// Each distinct entry has an error of its own while their number times the cube of the stages is below this.
const AFFINE_WORK: usize = 200_000_000;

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

fn decimals<'a>(entries: impl Iterator<Item = &'a Expr>) -> Vec<&'a Literal> {
    entries.flat_map(literals).filter(|literal| may_be_rounded(literal)).collect()
}

/// Those of all entries but the dense weights.
fn own_decimals(method: &Method) -> Vec<&Literal> {
    let dense = method.typed.as_ref().map_or(0..0, |typed| {
        let labelled = typed.labelled().count();
        labelled..labelled + typed.dense.iter().flatten().map(Vec::len).sum::<usize>()
    });
    let entries = method.typed_entries().into_iter().flatten().enumerate();
    decimals(entries.filter(|(i, _)| !dense.contains(i)).map(|(_, entry)| entry))
}

/// Whether the decimals are fractions such as 0.0625 and 0.125, whose small common denominator no rounding would give.
pub fn terminates_by_design(method: &Method) -> bool {
    if method.typed_entries().is_none_or(|typed| typed.into_iter().any(|entry| long_denominator(entry).is_some())) {
        return false;
    }
    let mut values: Vec<&Rational> = own_decimals(method).into_iter().map(|literal| &literal.value).collect();
    values.sort();
    values.dedup();
    let common = values.iter().fold(Integer::from(1), |common, value| common.lcm(value.denom()));
    // Of the decimals with as many places, this share are multiples of 1/common.
    let chance = |value: &&Rational| {
        let twos = value.denom().find_one(0).unwrap_or(0);
        let places = twos.max(value.denom().clone().remove_factor(&5.into()).1);
        let all = decimal::power_of_ten(places.into()).into_numer_denom().0;
        Rational::from((all.clone().gcd(&common), all)).to_f64()
    };
    values.iter().map(chance).product::<f64>() <= TERMINATING
}

/// The median digits and last place of the decimals that are more than half as long as the longest.
fn typical(decimals: &[&Literal]) -> Option<Typical> {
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
    carried_by(&method.typed_entries()?, typical(&own_decimals(method)).as_ref())
}

fn carried_by(typed: &[&Expr], typical: Option<&Typical>) -> Option<usize> {
    let of_fractions =
        typed.iter().copied().filter_map(long_denominator).map(|q| 2 * decimal::exponent(q) as usize).max();
    typical.map(|typical| typical.digits).max(of_fractions)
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
pub fn balls(method: &Method, tableau: &Tableau, reading: Reading, wanted: usize) -> Option<Step<Ball>> {
    if method.form.is_some() {
        let step = Step { coupling: tableau.coupling, ..form_balls(method, reading, wanted)?.step()? };
        return Some(step).filter(|step| step.entries().all(Ball::is_finite));
    }
    enclose(method, tableau, reading, wanted, typical(&own_decimals(method)))
}

/// The same for the entries of the form that a method was given in.
pub fn form_balls(method: &Method, reading: Reading, wanted: usize) -> Option<Form<Ball>> {
    let values = &method.form.as_ref()?.values;
    let mut balls = widened(method, values.entries(), reading, wanted, typical(&own_decimals(method)))?.into_iter();
    values.try_map(|_| balls.next().ok_or(())).ok()
}

/// The same for judging dense weights, which may be rounded where the rest is exact.
pub fn dense_balls(method: &Method, tableau: &Tableau, wanted: usize) -> Option<Step<Ball>> {
    enclose(method, tableau, Reading::Loose, wanted, typical(&decimals(method.typed.as_ref()?.entries())))
}

fn enclose(
    method: &Method,
    tableau: &Tableau,
    reading: Reading,
    wanted: usize,
    typical: Option<Typical>,
) -> Option<Step<Ball>> {
    let mut balls = tableau.map(|_| Ball::zero(64));
    for (ball, own) in balls.entries_mut().zip(widened(method, tableau.entries(), reading, wanted, typical)?) {
        *ball = own;
    }
    method.sum_unstated_nodes(&mut balls);
    Some(balls)
}

/// Widens each value by what the digits of its entry leave open.
fn widened<'a>(
    method: &Method,
    values: impl Iterator<Item = &'a Exact>,
    reading: Reading,
    wanted: usize,
    typical: Option<Typical>,
) -> Option<Vec<Ball>> {
    let typed = method.typed_entries()?;
    let digits = carried_by(&typed, typical.as_ref())?;
    let precision = decimal::bits(digits.max(wanted.min(digits + 20)));
    let from_f64 =
        F64_RANGE.contains(&digits) && typical.is_some() || reading == Reading::Loose && digits >= *F64_RANGE.start();
    let mut balls: Vec<Ball> = values.map(|entry| entry.to_ball(precision)).collect::<Option<_>>()?;
    for (ball, entry) in balls.iter_mut().zip(typed) {
        // A large entry may have used up its digits before the point.
        if let Some((_, literal)) = entry.as_literal().filter(|(_, own)| !may_be_rounded(own))
            && typical.as_ref().is_some_and(|typical| literal.digits() >= typical.digits)
        {
            *ball = ball.widen(&Ball::rational(&decimal::power_of_ten(literal.place.unwrap_or(0)), 32));
        }
        if !keeps_its_digits(entry) {
            continue;
        }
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
    balls.iter().all(Ball::is_finite).then_some(balls)
}

/// The entries as balls under `--tolerance`: each that is not zero may be off by that much.
pub fn balls_within(tableau: &Tableau, tolerance: &Rational, wanted: usize) -> Option<Step<Ball>> {
    tableau.try_map(|entry| within(entry, tolerance, wanted).ok_or(())).ok()
}

pub fn within(entry: &Exact, tolerance: &Rational, wanted: usize) -> Option<Ball> {
    let ball = entry.to_ball(decimal::bits(wanted.max(decimal::exponent(tolerance).unsigned_abs() as usize)))?;
    Some(if entry.is_zero() { ball } else { ball.widen(&Ball::rational(tolerance, 32)) })
}

/// The balls again, with a name for each error. With `shared`, equal entries are taken for roundings of one
/// number, as the diagonal of an SDIRK method is. With few digits they may be equal by chance.
pub fn affine(method: &Method, tableau: &Tableau, balls: &Step<Ball>, shared: bool) -> Step<Affine> {
    if let Some((stated, own)) = method.form.as_ref().zip(form_balls(method, Reading::Strict, 20)) {
        let mut named = with_named_errors(own.entries(), stated.values.entries(), tableau.stages(), shared).into_iter();
        let form = own.map(|ball| named.next().unwrap_or_else(|| ball.clone().into()));
        // Under another reading the balls are wider, and must stand.
        let is_same = |step: &Step<Affine>| {
            step.entries().zip(balls.entries()).all(|(a, b)| a.to_ball().radius_f64() * 1e3 >= b.radius_f64())
        };
        let step = form.step().map(|step| Step { coupling: tableau.coupling, ..step });
        return step.filter(is_same).unwrap_or_else(|| balls.map(|ball| ball.clone().into()));
    }
    let (balls, exact) = (Step { dense: None, ..balls.clone() }, Step { dense: None, ..tableau.clone() });
    let mut affine = balls.map(|ball| Affine::from(ball.clone()));
    let named = with_named_errors(balls.entries(), exact.entries(), tableau.stages(), shared);
    if !named.is_empty() {
        for (slot, own) in affine.entries_mut().zip(named) {
            *slot = own;
        }
        method.sum_unstated_nodes(&mut affine);
    }
    affine
}

/// Empty if a method of `s` stages with so many errors would be too much work.
fn with_named_errors<'a>(
    balls: impl Iterator<Item = &'a Ball>,
    values: impl Iterator<Item = &'a Exact>,
    s: usize,
    shared: bool,
) -> Vec<Affine> {
    let balls: Vec<&Ball> = balls.collect();
    let precision = balls.iter().map(|ball| ball.precision()).fold(u32::MAX, u32::min);
    let (mut named, mut sources) = (Vec::new(), BTreeMap::<Rational, usize>::new());
    for (i, (ball, value)) in balls.into_iter().zip(values).enumerate() {
        let centre = value.to_ball(precision + 64 + 4 * s as u32).unwrap_or_else(|| ball.clone());
        named.push(match ball.to_rational().filter(|_| ball.accurate_bits() < i64::from(precision) - 8) {
            Some(key) => {
                let (next, error) = (sources.len(), ball.radius().scaled(if key < 0 { -1 } else { 1 }));
                Affine::uncertain(
                    centre,
                    &error,
                    *sources.entry(if shared { key.abs() } else { i.into() }).or_insert(next),
                )
            }
            None => centre.into(),
        });
        if sources.len() * s.pow(3) > AFFINE_WORK {
            return Vec::new();
        }
    }
    named
}

/// Whether a condition with this residual and density holds to the digits given.
pub fn holds(residual: &Ball, density: u64, tolerance: Option<&Ball>) -> bool {
    match tolerance {
        Some(tolerance) => residual.midpoint().widen(tolerance).contains_zero(),
        None => residual.contains_zero() && is_close(residual.magnitude(), density),
    }
}

/// The same for a constant C_q of a linear formula.
pub fn constant_holds(constant: &Ball, tolerance: Option<&Ball>) -> bool {
    holds(constant, 0, tolerance) && (tolerance.is_some() || constant.radius_f64() <= SHARP_CONSTANT)
}

/// Whether Φ is near enough to 1/γ for the condition to hold at all.
pub fn is_close(residual: f64, density: u64) -> bool {
    residual * density as f64 <= COARSEST
}

pub fn is_very_close(residual: f64, density: u64) -> bool {
    residual * density as f64 <= VERY_CLOSE
}

/// Whether values that would otherwise be about as large as `scale` are zero: exactly, or within enclosures
/// so narrow that chance would not put zero in them all.
pub fn vanish_by_design<T: Scalar>(values: &[T], scale: f64) -> bool {
    let mut chance = None;
    for value in values.iter().filter(|value| !value.vanishes()) {
        let Some(ball) = value.enclosure().filter(Ball::contains_zero) else { return false };
        chance = Some(chance.unwrap_or(1.0) * (ball.radius_f64() / scale).min(1.0));
    }
    chance.is_none_or(|chance| chance <= CHANCE)
}

/// The same for one sum, given the sizes of its terms added up.
pub fn cancels_by_design<T: Scalar>(sum: &T, gross: impl FnOnce() -> f64) -> bool {
    sum.vanishes() || sum.may_vanish() && vanish_by_design(std::slice::from_ref(sum), CANCELLATION * gross())
}

/// Whether a polynomial that may be zero only between two points touches zero there by design. The width of
/// such a stretch goes as the square root of the uncertainty.
pub fn is_tangent(from: &Rational, to: &Rational) -> bool {
    (Rational::from(to - from) / to).to_f64().powi(2) <= CHANCE
}

/// The point below `end` from which on two events are too close for chance.
pub fn sharply_below(end: &Rational) -> Rational {
    end.clone() - end.clone() / (1.0 / CHANCE) as u32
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
pub fn order_limit(tableau: &Step<Ball>, weights: &[Ball]) -> usize {
    if !tableau.is_runge_kutta() {
        return 2 * (0..tableau.stages()).map(|i| tableau.derivative(i)).sum::<usize>() + tableau.steps() + 1;
    }
    let s = tableau.needed_by([weights]).into_iter().filter(|&needed| needed).count();
    // Butcher's barriers: the stages that an explicit method needs for each order (Hairer, Nørsett and Wanner, II.5).
    let barrier = if tableau.is_explicit() {
        [1, 2, 3, 4, 6, 7, 9, 11].iter().filter(|&&least| least <= s).count() + s.saturating_sub(11)
    } else if tableau.blocks().len() == tableau.stages() {
        s + 1
    } else {
        2 * s
    };
    barrier.min(quadrature_limit(tableau, weights))
}

/// The highest order that weights and nodes can have as a quadrature rule. At high degree its error
/// on cᵏ is smaller than any rounding, but its error on the Legendre polynomial Pₖ is near 1.
pub fn quadrature_limit(tableau: &Step<Ball>, weights: &[Ball]) -> usize {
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

pub fn too_many_stages() -> Undecided {
    Undecided::because(format!("past {MOST_STAGES} stages it takes exact entries"))
}
