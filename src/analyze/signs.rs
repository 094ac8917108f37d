//! Where a polynomial is not negative: the question behind every stability interval.

use super::Number;
use crate::algebra::{Algebraic, Ball, Dense, Exact, Scalar, decimal};
use rug::Rational;
use std::cmp::Ordering;

/// Coefficients that can be asked about their sign.
pub trait Coefficient: Scalar {
    /// The value that favours a borderline property: zero if it may vanish, else the top of the ball.
    fn generous(&self) -> Exact;
    /// Zero if it may vanish, else the middle of the ball.
    fn central(&self) -> Exact;
}

impl Coefficient for Exact {
    fn generous(&self) -> Exact {
        self.clone()
    }
    fn central(&self) -> Exact {
        self.clone()
    }
}

impl Coefficient for Ball {
    fn generous(&self) -> Exact {
        self.bounds().filter(|_| !self.may_vanish()).map_or_else(Exact::zero, |(_, top)| top.into())
    }
    fn central(&self) -> Exact {
        self.to_rational().filter(|_| !self.may_vanish()).map_or_else(Exact::zero, Exact::from)
    }
}

pub fn generous<T: Coefficient>(coefficients: &[T]) -> Dense {
    Dense::new(coefficients.iter().map(T::generous).collect())
}

/// The largest x with p ≥ 0 on [0, x]: `Some(None)` if there is no end, and `None` if p has symbols.
/// With `digits` it is a fraction that near to it, which is much quicker at high degree.
pub fn reach(p: &Dense, digits: Option<usize>) -> Option<Option<Exact>> {
    let signs: Vec<Ordering> = p.coefficients().iter().map(Exact::sign).collect::<Option<_>>()?;
    match signs.iter().find(|sign| sign.is_ne()) {
        Some(Ordering::Less) => return Some(Some(Exact::zero())),
        _ if !signs.contains(&Ordering::Less) => return Some(None),
        _ => {}
    }
    let p = Dense::new(p.coefficients()[p.valuation()?..].to_vec());
    let negative = |x: &Rational| p.at(&x.clone().into()).is_negative();
    if let Some((digits, rational)) = digits.zip(p.to_rational()) {
        let roots: Vec<Rational> = rational
            .real_root_balls(decimal::bits(digits))
            .iter()
            .filter_map(Ball::to_rational)
            .filter(|root| *root > 0)
            .collect();
        let beyond = |i: usize| {
            roots.get(i + 1).map_or_else(|| roots[i].clone() + 1u32, |next| (roots[i].clone() + next) / 2u32)
        };
        return Some((0..roots.len()).find(|&i| rational.at(&beyond(i)) < 0).map(|i| roots[i].clone().into()));
    }
    let roots: Vec<Algebraic> = p.real_roots()?.into_iter().filter(|root| root.sign().is_gt()).collect();
    Some(
        roots
            .iter()
            .zip(&Algebraic::separate(&roots)[1..])
            .find(|(_, beyond)| negative(beyond))
            .map(|(root, _)| root.into()),
    )
}

/// A polynomial whose sign decides a property, with its coefficients taken both ways.
pub struct Margin {
    pub generous: Dense,
    central: Dense,
}

impl Margin {
    pub fn new<T: Coefficient>(coefficients: &[T]) -> Margin {
        Margin { generous: generous(coefficients), central: Dense::new(coefficients.iter().map(T::central).collect()) }
    }

    /// As [`reach`]. For rounded coefficients, how far the end moves between the two is how well it is known.
    pub fn reach(&self, digits: Option<usize>) -> Option<Number> {
        let Some(end) = reach(&self.generous, digits)? else { return Some(Number::Infinite) };
        // An end far before the generous one is where the polynomial only touches zero.
        let central = digits
            .and_then(|_| reach(&self.central, digits)?)
            .filter(|central| central.magnitude() > 0.9 * end.magnitude());
        Some(match central.map(|central| (Number::within(central.clone(), digits), (&end - central).to_ball(32))) {
            Some((Number::Near(ball), Some(shift))) => Number::Near(ball.widen(&shift)),
            _ => Number::within(end, digits),
        })
    }
}

pub fn least(a: Number, b: Number) -> Number {
    let size = |number: &Number| number.ball(64).map_or(f64::INFINITY, |ball| ball.to_f64());
    let is_less = if let (Number::Exact(a), Number::Exact(b)) = (&a, &b) { b < a } else { size(&b) < size(&a) };
    if is_less { b } else { a }
}

/// Whether every root of p has a negative real part, by Routh's scheme.
pub fn is_hurwitz(p: &Dense) -> Option<bool> {
    let falling: Vec<Exact> = p.coefficients().iter().rev().cloned().collect();
    let every_other = |first: usize| falling.iter().skip(first).step_by(2).cloned().collect::<Vec<_>>();
    let (mut upper, mut lower, sign) = (every_other(0), every_other(1), p.leading().sign()?);
    while let Some(pivot) = lower.first() {
        if pivot.sign()? != sign {
            return Some(false);
        }
        let ratio = &upper[0] / pivot;
        let next = (1..upper.len()).map(|k| &upper[k] - &ratio * lower.get(k).cloned().unwrap_or_default()).collect();
        upper = std::mem::replace(&mut lower, next);
    }
    Some(true)
}

/// Whether a symmetric matrix is positive semidefinite, by elimination on its positive pivots.
pub fn is_semidefinite<T: Scalar>(mut matrix: Vec<Vec<T>>) -> Option<bool> {
    loop {
        let signs: Vec<Option<Ordering>> = (0..matrix.len()).map(|i| matrix[i][i].judged_sign()).collect();
        if signs.contains(&Some(Ordering::Less)) {
            return Some(false);
        }
        let Some(k) = (0..matrix.len())
            .filter(|&i| signs[i] == Some(Ordering::Greater))
            .min_by_key(|&i| matrix[i][i].pivot_cost())
        else {
            return (!signs.contains(&None)).then(|| matrix.iter().flatten().all(T::may_vanish));
        };
        let mut pivot = matrix.remove(k);
        let inverse = pivot.remove(k).reciprocal()?;
        for row in &mut matrix {
            let factor = row.remove(k).times(&inverse);
            row.iter_mut()
                .zip(&pivot)
                .filter(|_| !factor.vanishes())
                .for_each(|(entry, p)| *entry = entry.minus(&factor.times(p)));
        }
    }
}
