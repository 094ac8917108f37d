//! Formulas as power series about 0, for claims that end in `O(z^n)`.
//!
//! A root of something that vanishes at 0, such as √(z²), has no power series. It has one on each side of 0 in
//! s > 0, where z = ±sᵐ, and a claim must then hold on each side on which it is real.

use crate::algebra::{Bindings, Dense, Exact, Function};
use crate::error::{Error, Result};
use crate::syntax::{Domain, Exacts, Expr, Literal, checked_power};

/// A series of which the terms below the power `known` are known.
#[derive(Clone)]
struct Truncated {
    terms: Dense,
    known: usize,
}

/// What stood in the way of an expansion.
#[derive(Clone, Copy, PartialEq)]
enum Obstacle {
    /// A power of s that is not whole.
    Fraction,
    /// A root of a negative number.
    Unreal,
    /// Too few terms to tell a series from zero.
    Short,
}

/// Series in s, below its `length`-th power, where the variable is `side`·s^`stretch`.
struct Series<'a> {
    variable: &'a str,
    scope: &'a Bindings,
    length: usize,
    side: i32,
    stretch: usize,
    /// Whether the result rests on s > 0.
    is_one_sided: bool,
    obstacle: Option<Obstacle>,
}

/// The two sides of a claim on one side of 0, as polynomials in s.
pub struct Expansion {
    pub left: Dense,
    pub right: Dense,
    /// The sign of the variable, if the expansion holds for one sign only.
    pub side: Option<i32>,
    pub stretch: usize,
}

fn singular() -> Error {
    Error::input("this has no power series about 0 with exact coefficients")
}

/// A value with i² = −1 put in: its real and imaginary parts.
pub fn complex_parts(value: &Exact) -> Option<(Exact, Exact)> {
    let parts = |polynomial: Exact| {
        Some(polynomial.polynomial_in("i")?.divide(&Dense::new(vec![Exact::one(), Exact::zero(), Exact::one()])).1)
    };
    let (top, bottom) = (parts(value * value.denominator())?, parts(value.denominator())?);
    let ([a, b], [c, d]) = ([0, 1].map(|k| top.coefficient(k)), [0, 1].map(|k| bottom.coefficient(k)));
    let scale = (&c * &c + &d * &d).inverse()?;
    Some(((&a * &c + &b * &d) * &scale, (b * c - a * d) * scale))
}

/// The value as x + iy, with `sign` times its imaginary part.
pub fn with_i_reduced(value: &Exact, sign: i32) -> Result<Exact> {
    if !value.has("i") {
        return Ok(value.clone());
    }
    let (real, imaginary) = complex_parts(value).ok_or_else(|| Error::input("division by zero"))?;
    Ok(real + imaginary * Exact::symbol("i") * Exact::from(sign))
}

/// Both formulas below the power `length` of the variable: once, or once for each side of 0 on which they are real.
pub fn expand(sides: [&Expr; 2], variable: &str, length: usize, scope: &Bindings) -> Result<Vec<Expansion>> {
    let mut expansions = Vec::new();
    for side in [1, -1] {
        let (mut stretches, mut spares) = ([2, 3, 6].into_iter(), [4, 16, 64].into_iter());
        let (mut stretch, mut spare) = (1, 0);
        loop {
            let wanted = length * stretch;
            let mut series = Series {
                variable,
                scope,
                length: wanted.max(2) + spare,
                side,
                stretch,
                is_one_sided: false,
                obstacle: None,
            };
            let both = series.evaluate(sides[0]).and_then(|left| Ok((left, series.evaluate(sides[1])?)));
            match (both, series.obstacle) {
                (Ok((left, right)), _) if left.known.min(right.known) >= wanted => {
                    let (left, right) = (left.terms.truncate(wanted), right.terms.truncate(wanted));
                    let side = (series.is_one_sided || side < 0).then_some(side);
                    expansions.push(Expansion { left, right, side, stretch });
                    if side.is_none() {
                        return Ok(expansions);
                    }
                    break;
                }
                (Ok(_), _) | (_, Some(Obstacle::Short)) => spare = spares.next().ok_or_else(singular)?,
                (Err(error), Some(Obstacle::Fraction)) => stretch = stretches.next().ok_or(error)?,
                (Err(_), Some(Obstacle::Unreal)) if side > 0 || !expansions.is_empty() => break,
                (Err(error), _) => return Err(error),
            }
        }
    }
    Ok(expansions)
}

impl Truncated {
    fn new(terms: &Dense, known: usize) -> Result<Truncated> {
        let reduced = terms.coefficients().iter().take(known).map(|term| with_i_reduced(term, 1));
        Ok(Truncated { terms: Dense::new(reduced.collect::<Result<_>>()?), known })
    }

    fn times(&self, other: &Truncated) -> Result<Truncated> {
        let known = self.known.min(other.known);
        Truncated::new(&self.terms.mul_series(&other.terms, known), known)
    }

    fn plus(&self, value: Exact) -> Truncated {
        Truncated { terms: &self.terms + Dense::constant(value), known: self.known }
    }

    fn scale(&self, factor: &Exact) -> Result<Truncated> {
        Truncated::new(&self.terms.scale(factor), self.known)
    }

    /// The series over sᵏ.
    fn lowered(&self, k: usize) -> Truncated {
        let terms = Dense::new(self.terms.coefficients().iter().skip(k).cloned().collect());
        Truncated { terms, known: self.known.saturating_sub(k) }
    }

    /// Σ coefficient(k)·uᵏ, for a u that vanishes at 0.
    fn compose(&self, coefficient: impl Fn(usize) -> Exact) -> Result<Truncated> {
        if !self.terms.coefficient(0).is_zero() {
            return Err(singular());
        }
        let mut sum = Truncated { terms: Dense::default(), known: self.known };
        for k in (0..self.known).rev() {
            sum = sum.times(self)?.plus(coefficient(k));
        }
        Ok(sum)
    }
}

impl Series<'_> {
    fn constant(&self, value: Exact) -> Result<Truncated> {
        Truncated::new(&Dense::constant(value), self.length)
    }

    fn blocked(&mut self, obstacle: Obstacle) -> Error {
        self.obstacle = Some(obstacle);
        singular()
    }

    fn varies(&self, expr: &Expr) -> bool {
        expr.names()
            .any(|name| name == self.variable || self.scope.get(name).is_some_and(|value| value.has(self.variable)))
    }

    /// With the base c sᵛ (1 + u), its power is cᵉ sᵛᵉ times the binomial series in u.
    fn raise(&mut self, base: &Truncated, exponent: &Exact) -> Result<Truncated> {
        if let Some(n) = exponent.to_integer().filter(|n| (0..=1000).contains(n)) {
            return (0..n).try_fold(self.constant(Exact::one())?, |power, _| power.times(base));
        }
        let Some(valuation) = base.terms.valuation() else {
            let known = exponent
                .as_rational()
                .filter(|exponent| **exponent > 0)
                .ok_or_else(|| self.blocked(Obstacle::Short))?;
            let known = (known.to_f64() * base.known as f64) as usize;
            return Truncated::new(&Dense::default(), known.min(self.length));
        };
        let shift = exponent * Exact::from(valuation);
        if shift.sign().is_none_or(|sign| sign.is_lt()) {
            return Err(singular());
        }
        let shift =
            shift.to_integer().ok_or_else(|| self.blocked(Obstacle::Fraction))?.min(self.length as i64) as usize;
        self.is_one_sided |= valuation > 0;
        let first = base.terms.coefficient(valuation);
        let factor = checked_power(&first, exponent)
            .inspect_err(|_| self.obstacle = first.is_negative().then_some(Obstacle::Unreal))?;
        let binomial = |k: usize| (0..k).map(|j| (exponent - Exact::from(j)) * Exact::ratio(1, j + 1)).product();
        let rest = base.lowered(valuation).scale(&(Exact::one() / first))?.plus(Exact::from(-1)).compose(binomial)?;
        Truncated::new(&(Dense::monomial(factor, shift) * rest.terms), (rest.known + shift).min(self.length))
    }

    /// The function of u that vanishes at 0 and has this derivative by u. `start` must vanish at 0 too.
    fn integral(&self, slope: &Truncated, u: &Truncated, start: &Truncated) -> Result<Truncated> {
        if !start.terms.coefficient(0).is_zero() {
            return Err(singular());
        }
        let known = slope.known.min(u.known);
        Truncated::new(&slope.terms.mul_series(&u.terms.derivative(), known).integral(), known)
    }

    fn apply(&mut self, function: Function, u: &Truncated) -> Result<Truncated> {
        // The terms of the exponential series with the signs that the powers of i give them.
        let pattern = |signs: [i32; 4]| u.compose(|k| Exact::ratio(signs[k % 4], crate::algebra::factorial(k)));
        let (minus, square) = (Exact::from(-1), || u.times(u));
        let slope = match function {
            Function::Sqrt => return self.raise(u, &Exact::ratio(1, 2)),
            Function::Cbrt => return self.raise(u, &Exact::ratio(1, 3)),
            Function::Exp => return pattern([1, 1, 1, 1]),
            Function::Sin => return pattern([0, 1, 0, -1]),
            Function::Cos => return pattern([1, 0, -1, 0]),
            Function::Sinh => return pattern([0, 1, 0, 1]),
            Function::Cosh => return pattern([1, 0, 1, 0]),
            Function::Tan => return self.divide(pattern([0, 1, 0, -1])?, pattern([1, 0, -1, 0])?),
            Function::Tanh => return self.divide(pattern([0, 1, 0, 1])?, pattern([1, 0, 1, 0])?),
            Function::Abs => {
                let conjugate =
                    u.terms.coefficients().iter().map(|term| with_i_reduced(term, -1)).collect::<Result<_>>()?;
                return self.raise(&u.times(&Truncated::new(&Dense::new(conjugate), u.known)?)?, &Exact::ratio(1, 2));
            }
            Function::Log => self.raise(u, &minus)?,
            Function::Atan => self.raise(&square()?.plus(Exact::one()), &minus)?,
            Function::Asin => self.raise(&square()?.scale(&minus)?.plus(Exact::one()), &Exact::ratio(-1, 2))?,
            Function::Acos | Function::Sign => return Err(singular()),
        };
        self.integral(&slope, u, &if function == Function::Log { u.plus(minus) } else { u.clone() })
    }

    /// A polynomial in the variable as one in s.
    fn polynomial(&self, value: &Exact) -> Result<Truncated> {
        let own = value.polynomial_in(self.variable).ok_or_else(singular)?.stretch(&self.side.into());
        let mut terms = vec![Exact::zero(); own.degree() * self.stretch + 1];
        for (k, term) in own.into_coefficients().into_iter().enumerate() {
            terms[k * self.stretch] = term;
        }
        Truncated::new(&Dense::new(terms), self.length)
    }
}

impl Domain for Series<'_> {
    type Value = Truncated;

    fn number(&mut self, literal: &Literal) -> Result<Truncated> {
        self.constant(literal.value.clone().into())
    }

    fn atom(&mut self, expr: &Expr) -> Result<Truncated> {
        match expr.as_call() {
            Some((name, [argument]))
                if let Some(function) = Function::named(name).filter(|_| self.varies(argument)) =>
            {
                let u = self.evaluate(argument)?;
                self.apply(function, &u)
            }
            Some((name, [argument])) if let Some(k) = Function::phi_index(name) => {
                self.evaluate(argument)?.compose(|j| Exact::ratio(1, crate::algebra::factorial(j + k as usize)))
            }
            _ => {
                let (top, bottom) = Exacts(self.scope).evaluate(expr)?.lowest_terms();
                self.divide(self.polynomial(&top)?, self.polynomial(&bottom)?)
            }
        }
    }

    fn add(&mut self, a: Truncated, b: Truncated) -> Result<Truncated> {
        Truncated::new(&(a.terms + b.terms), a.known.min(b.known))
    }

    fn multiply(&mut self, a: Truncated, b: Truncated) -> Result<Truncated> {
        a.times(&b)
    }

    fn divide(&mut self, a: Truncated, b: Truncated) -> Result<Truncated> {
        let common =
            b.terms.valuation().filter(|&common| common < a.known).ok_or_else(|| self.blocked(Obstacle::Short))?;
        if a.terms.valuation().is_some_and(|own| own < common) {
            return Err(singular());
        }
        let (a, b) = (a.lowered(common), b.lowered(common));
        let known = a.known.min(b.known);
        Truncated::new(&a.terms.div_series(&b.terms, known).ok_or_else(singular)?, known)
    }

    fn power(&mut self, base: &Expr, exponent: &Expr) -> Result<Truncated> {
        if base.as_name() == Some("e") {
            return self.evaluate(&exponent.clone().apply(Function::Exp));
        }
        if self.varies(exponent) {
            return Err(singular());
        }
        let (value, exponent) = (self.evaluate(base)?, self.evaluate(exponent)?.terms.coefficient(0));
        if self.varies(base) {
            self.raise(&value, &exponent)
        } else {
            self.constant(checked_power(&value.terms.coefficient(0), &exponent)?)
        }
    }
}
