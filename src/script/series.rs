//! Formulas as power series about 0, for claims that end in `O(z^n)`.

use crate::algebra::{Bindings, Dense, Exact, Function};
use crate::error::{Error, Result};
use crate::syntax::{Domain, Exacts, Expr, Literal, checked_power};

/// Series in `variable`, below its `length`-th power.
pub struct Series<'a> {
    pub variable: &'a str,
    pub length: usize,
    pub scope: &'a Bindings,
}

fn singular() -> Error {
    Error::input("this has no power series about 0 with exact coefficients")
}

impl Series<'_> {
    fn times(&self, a: &Dense, b: &Dense) -> Dense {
        a.mul_series(b, self.length)
    }

    /// Σ coefficient(k)·uᵏ, for a u that vanishes at 0.
    fn compose(&self, u: &Dense, coefficient: impl Fn(usize) -> Exact) -> Result<Dense> {
        u.coefficient(0)
            .is_zero()
            .then(|| {
                (0..self.length)
                    .rev()
                    .fold(Dense::default(), |sum, k| self.times(&sum, u) + Dense::constant(coefficient(k)))
            })
            .ok_or_else(singular)
    }

    /// By the binomial series.
    fn raise(&self, base: &Dense, exponent: &Exact) -> Result<Dense> {
        if let Some(n) = exponent.to_integer().filter(|n| (0..=1000).contains(n)) {
            return Ok((0..n).fold(Dense::constant(Exact::one()), |power, _| self.times(&power, base)));
        }
        let (first, one) = (base.coefficient(0), Dense::constant(Exact::one()));
        let binomial = |k: usize| (0..k).map(|j| (exponent - Exact::from(j)) * Exact::ratio(1, j + 1)).product();
        Ok(self
            .compose(&(base.scale(&first.inverse().ok_or_else(singular)?) - one), binomial)?
            .scale(&checked_power(&first, exponent)?))
    }

    fn apply(&self, function: Function, u: &Dense) -> Result<Dense> {
        let one = Dense::constant(Exact::one());
        // The terms of the exponential series with the signs that the powers of i give them.
        let pattern = |signs: [i32; 4]| self.compose(u, |k| Exact::ratio(signs[k % 4], crate::algebra::factorial(k)));
        let integral = |slope: Dense, start: &Dense| {
            start
                .coefficient(0)
                .is_zero()
                .then(|| self.times(&slope, &u.derivative()).integral().truncate(self.length))
                .ok_or_else(singular)
        };
        let quotient = |top: Dense, bottom: Dense| top.div_series(&bottom, self.length).ok_or_else(singular);
        match function {
            Function::Sqrt => self.raise(u, &Exact::ratio(1, 2)),
            Function::Cbrt => self.raise(u, &Exact::ratio(1, 3)),
            Function::Exp => pattern([1, 1, 1, 1]),
            Function::Sin => pattern([0, 1, 0, -1]),
            Function::Cos => pattern([1, 0, -1, 0]),
            Function::Sinh => pattern([0, 1, 0, 1]),
            Function::Cosh => pattern([1, 0, 1, 0]),
            Function::Tan => quotient(self.apply(Function::Sin, u)?, self.apply(Function::Cos, u)?),
            Function::Tanh => quotient(self.apply(Function::Sinh, u)?, self.apply(Function::Cosh, u)?),
            Function::Log => integral(quotient(one.clone(), u.clone())?, &(u - one)),
            Function::Atan => integral(quotient(one.clone(), one + self.times(u, u))?, u),
            Function::Asin => integral(self.raise(&(one - self.times(u, u)), &Exact::ratio(-1, 2))?, u),
            Function::Abs => self.raise(&self.times(u, u), &Exact::ratio(1, 2)),
            Function::Acos | Function::Sign => Err(singular()),
        }
    }
}

impl Domain for Series<'_> {
    type Value = Dense;

    fn number(&mut self, literal: &Literal) -> Result<Dense> {
        Ok(Dense::constant(literal.value.clone().into()))
    }

    fn atom(&mut self, expr: &Expr) -> Result<Dense> {
        match expr.as_call() {
            Some((name, [argument])) if let Some(function) = Function::named(name) => {
                let u = self.evaluate(argument)?;
                if u.degree() > 0 || u.is_zero() {
                    self.apply(function, &u)
                } else {
                    Exacts(self.scope).evaluate(expr).map(Dense::constant)
                }
            }
            Some((name, [argument])) if let Some(k) = Function::phi_index(name) => {
                let u = self.evaluate(argument)?;
                self.compose(&u, |j| Exact::ratio(1, crate::algebra::factorial(j + k as usize)))
            }
            _ => {
                let value = Exacts(self.scope).evaluate(expr)?;
                let part = |polynomial: Exact| polynomial.polynomial_in(self.variable).ok_or_else(singular);
                part(&value * value.denominator())?
                    .div_series(&part(value.denominator())?, self.length)
                    .ok_or_else(singular)
            }
        }
    }

    fn add(&mut self, a: Dense, b: Dense) -> Result<Dense> {
        Ok(a + b)
    }

    fn multiply(&mut self, a: Dense, b: Dense) -> Result<Dense> {
        Ok(self.times(&a, &b))
    }

    fn divide(&mut self, a: Dense, b: Dense) -> Result<Dense> {
        a.div_series(&b, self.length).ok_or_else(singular)
    }

    fn power(&mut self, base: &Expr, exponent: &Expr) -> Result<Dense> {
        if base.as_name() == Some("e") {
            return self.evaluate(&exponent.clone().apply(Function::Exp));
        }
        let (base, exponent) = (self.evaluate(base)?, self.evaluate(exponent)?);
        match (base.degree(), exponent.degree()) {
            (0, 0) => checked_power(&base.coefficient(0), &exponent.coefficient(0)).map(Dense::constant),
            (_, 0) => self.raise(&base, &exponent.coefficient(0)),
            _ => Err(singular()),
        }
    }
}
