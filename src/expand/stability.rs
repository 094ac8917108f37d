//! The stability function R(z): what one step does to y' = λy, with z = hλ.

use super::StageAlgebra;
use crate::algebra::{Dense, Exact, Scalar, linear};
use crate::syntax::{Expr, formula};

/// P/Q by their coefficients, from the constant 1 up.
#[derive(Clone, Debug)]
pub struct Fraction<T> {
    pub numerator: Vec<T>,
    pub denominator: Vec<T>,
}

impl<T: Scalar> StageAlgebra<T> {
    /// R(z) = 1 + z bᵀ(I − zA)⁻¹e over Q = det(I − zA). Neither degree passes the number of stages,
    /// so that many terms of the series give the numerator.
    pub fn stability_function(&self) -> Fraction<T> {
        let powers = std::iter::successors(Some(self.one.clone()), |vector| Some(linear::apply(&self.a, vector)));
        let series: Vec<T> = [self.b[0].one_like()]
            .into_iter()
            .chain(powers.take(self.b.len()).map(|vector| T::dot(&self.b, &vector)))
            .collect();
        let denominator = linear::reversed_characteristic(&self.a);
        Fraction { numerator: linear::convolve(&series, &denominator, series.len()), denominator }
    }
}

impl<T: Scalar> Fraction<T> {
    /// Drops the leading coefficients that may vanish.
    pub fn trimmed(mut self) -> Fraction<T> {
        for coefficients in [&mut self.numerator, &mut self.denominator] {
            coefficients.truncate(coefficients.iter().rposition(|c| !c.may_vanish()).unwrap_or(0) + 1);
        }
        self
    }
}

impl Fraction<Exact> {
    pub fn polynomials(&self) -> (Dense, Dense) {
        (Dense::new(self.numerator.clone()), Dense::new(self.denominator.clone()))
    }

    /// In lowest terms.
    pub fn reduced(&self) -> Fraction<Exact> {
        let (top, bottom) = self.polynomials();
        let common = top.gcd(&bottom);
        let common = common.scale(&common.coefficient(0).inverse().unwrap_or_else(Exact::one));
        Fraction {
            numerator: top.divide(&common).0.into_coefficients(),
            denominator: bottom.divide(&common).0.into_coefficients(),
        }
    }

    /// R at an argument, with each coefficient written by `number`.
    pub fn formula_with(&self, argument: &Expr, number: &dyn Fn(&Exact) -> Expr) -> Expr {
        let term = |(k, c): (usize, &Exact)| {
            if c.is_one() { argument.clone().powi(k) } else { number(c).times(argument.clone().powi(k)) }
        };
        let polynomial =
            |coefficients: &[Exact]| Expr::sum(coefficients.iter().enumerate().filter(|(_, c)| !c.is_zero()).map(term));
        polynomial(&self.numerator).over(polynomial(&self.denominator))
    }

    pub fn formula(&self, argument: &Expr) -> Expr {
        self.formula_with(argument, &formula::shortest)
    }
}
