//! The sign of a formula in ball arithmetic, at whatever precision it takes.
//!
//! A ball can prove that a value is not zero, but never that it is. A tie is declared only at a precision far
//! beyond the sizes of all that occurs in the formula, so that tanh(200) is not taken for 1, and it is
//! reported as numerical.

use crate::algebra::{Ball, Function, Scalar, Undecided};
use crate::analyze::rounding;
use crate::error::Result;
use crate::syntax::{Balls, Domain, Expr, Literal};
use std::cmp::Ordering;

const FIRST_BITS: u32 = 512;
pub const MOST_BITS: u32 = 1 << 17;
/// A tie needs this many bits, and so many more for each bit of the most extreme size in the formula.
const TIE_BITS: f64 = 2048.0;
const BITS_PER_SIZE: f64 = 16.0;

/// The value of a name at a precision, and whether more precision would narrow it.
pub enum Bound {
    Exact(Ball),
    Near(Ball),
}

pub type Names<'a> = &'a dyn Fn(&str, u32) -> Result<Option<Bound>>;

pub enum Sign {
    Sure(Ordering),
    /// It rests on taking a value that is zero to very many digits as zero.
    Numerical(Ordering),
    /// A side has no real value.
    Unreal,
    Unknown(Undecided),
}

/// Evaluates in balls, and notes what it meets.
struct Probe<'a> {
    names: Names<'a>,
    precision: u32,
    /// Whether the argument of a function is taken as zero if it is so to half the precision.
    takes_ties: bool,
    took_tie: bool,
    has_near: bool,
    /// The largest |log₂| of any value met.
    size: f64,
}

impl Probe<'_> {
    fn balls(&self) -> Balls<'static> {
        Balls { precision: self.precision, lookup: &|_| Ok(None) }
    }

    fn noted(&mut self, value: Ball) -> Ball {
        self.size = self.size.max(value.log_size().map_or(0.0, f64::abs));
        value
    }

    /// tanh and the φ-functions differ from their limits by e^(−2|x|), a size that occurs nowhere else.
    fn note_tail(&mut self, x: &Ball) {
        if x.is_finite() {
            self.size = self.size.max(x.magnitude() / 2.0);
        }
    }

    /// Whether the precision is far enough beyond every size met for a tie.
    fn is_enough(&self) -> bool {
        f64::from(self.precision) >= TIE_BITS + BITS_PER_SIZE * self.size
    }

    fn is_tie(&self, value: &Ball) -> bool {
        value.contains_zero()
            && value.radius().log_size().is_none_or(|size| size < -f64::from(self.precision / 2))
            && value.is_finite()
    }

    /// A value at which a function may have a kink, a jump or a pole.
    fn argument(&mut self, expr: &Expr) -> Result<Ball> {
        let value = self.evaluate(expr)?;
        Ok(self.settled(value))
    }

    fn settled(&mut self, value: Ball) -> Ball {
        let is_tie = self.takes_ties && !value.is_zero() && self.is_tie(&value);
        self.took_tie |= is_tie;
        if is_tie { value.zero_like() } else { value }
    }
}

impl Domain for Probe<'_> {
    type Value = Ball;

    fn number(&mut self, literal: &Literal) -> Result<Ball> {
        self.size = self.size.max(literal.value.denom().significant_bits().into());
        Ok(self.noted(Ball::rational(&literal.value, self.precision)))
    }

    fn atom(&mut self, expr: &Expr) -> Result<Ball> {
        let value = match expr.as_call() {
            Some((name, [])) if let Some(bound) = (self.names)(name, self.precision)? => {
                self.has_near |= matches!(bound, Bound::Near(_));
                let (Bound::Exact(ball) | Bound::Near(ball)) = bound;
                ball
            }
            Some((name, [argument])) if let Some(function) = Function::named(name) => {
                let x = self.argument(argument)?;
                if function == Function::Tanh {
                    self.note_tail(&x);
                }
                x.apply(function)
            }
            Some((name, [argument])) if let Some(k) = Function::phi_index(name) => {
                let x = self.argument(argument)?;
                self.note_tail(&x);
                x.phi(k)
            }
            _ => self.balls().atom(expr)?,
        };
        Ok(self.noted(value))
    }

    fn add(&mut self, a: Ball, b: Ball) -> Result<Ball> {
        Ok(self.noted(a + b))
    }

    fn multiply(&mut self, a: Ball, b: Ball) -> Result<Ball> {
        Ok(self.noted(a * b))
    }

    fn divide(&mut self, a: Ball, b: Ball) -> Result<Ball> {
        Ok(self.noted(a / b))
    }

    fn power(&mut self, base: &Expr, exponent: &Expr) -> Result<Ball> {
        let (base, exponent) = (self.argument(base)?, self.evaluate(exponent)?);
        crate::limits::EXPONENT.check(exponent.to_f64().abs() as usize)?;
        Ok(self.noted(base.pow(&exponent)))
    }
}

/// Whether a value known to a fixed accuracy agrees with a formula too closely for chance. The more digits
/// the claim is written with, the likelier it is that some such claim would fit.
fn is_no_accident(left: &Ball, right: &Ball, sides: [&Expr; 2]) -> bool {
    let literals = sides.iter().flat_map(|side| side.nodes()).filter_map(|node| Some(node.as_literal()?.1));
    let digits: usize = literals.filter(|literal| literal.value != 1).map(Literal::digits).sum();
    let scale = if left.is_zero() || right.is_zero() {
        Some(0.0)
    } else {
        left.log_size().zip(right.log_size()).map(|(a, b)| a.max(b))
    };
    let radius = (left - right).radius().log_size().filter(|_| left.is_finite() && right.is_finite());
    scale.zip(radius).is_some_and(|(scale, radius)| {
        radius - scale + digits as f64 * std::f64::consts::LOG2_10 <= rounding::CHANCE.log2()
    })
}

/// The sign of left − right, with at most `most` bits.
pub fn sign(left: &Expr, right: &Expr, names: Names, most: u32) -> Result<Sign> {
    let mut probe =
        Probe { names, precision: FIRST_BITS, takes_ties: false, took_tie: false, has_near: false, size: 0.0 };
    loop {
        let (a, b) = (probe.evaluate(left)?, probe.evaluate(right)?);
        let difference = &a - &b;
        let is_enough = probe.is_enough();
        let sign = match difference.sign().filter(|_| difference.is_finite()) {
            Some(sign) if !probe.took_tie => Sign::Sure(sign),
            _ if is_enough && !probe.takes_ties => {
                probe.takes_ties = true;
                continue;
            }
            Some(sign) if is_enough => Sign::Numerical(sign),
            None if is_enough && probe.has_near && is_no_accident(&a, &b, [left, right]) => {
                Sign::Numerical(Ordering::Equal)
            }
            None if is_enough && probe.has_near => {
                Sign::Unknown(Undecided::because(format!("the value is not known to enough digits: {}", a.range())))
            }
            None if is_enough && probe.is_tie(&difference) => Sign::Numerical(Ordering::Equal),
            None if is_enough && !difference.is_finite() => Sign::Unreal,
            _ if probe.precision < most => {
                probe = Probe { precision: 4 * probe.precision, takes_ties: false, took_tie: false, ..probe };
                continue;
            }
            _ => Sign::Unknown(Undecided::because(format!(
                "{} digits do not tell the two sides apart, and prove no equality",
                most * 3 / 10
            ))),
        };
        return Ok(sign);
    }
}

/// An enclosure with `digits` sure digits, or else the narrowest that is found.
pub fn enclose(formula: &Expr, names: Names, digits: usize) -> Result<Ball> {
    let precision = crate::algebra::decimal::bits(digits) + 64;
    let mut probe = Probe { names, precision, takes_ties: false, took_tie: false, has_near: false, size: 0.0 };
    loop {
        let value = probe.evaluate(formula)?;
        let is_enough = probe.is_enough();
        if value.has_digits(digits)
            || probe.has_near && value.is_finite()
            || probe.precision >= MOST_BITS.max(2 * precision)
        {
            return Ok(value);
        }
        if is_enough && probe.takes_ties && (probe.is_tie(&value) || !value.is_finite()) {
            return Ok(probe.settled(value));
        }
        if is_enough && !probe.takes_ties {
            probe.takes_ties = true;
        } else {
            probe.precision *= 4;
        }
    }
}
