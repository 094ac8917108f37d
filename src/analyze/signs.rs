//! Where a polynomial is not negative: the question behind every stability interval.

use super::{Number, rounding};
use crate::algebra::{Algebraic, Ball, Decided, Dense, Exact, Scalar, Undecided, UniPoly, decimal};
use rug::Rational;
use std::cmp::Ordering;

/// Past this degree a root is enclosed with so many bits, since its minimal polynomial would take long to find.
const EXACT_DEGREE: usize = 40;
const ROOT_BITS: u32 = 400;

/// Bounds on the largest x with p ≥ 0 on [0, x]. `None` is no end. They are equal for exact coefficients.
#[derive(Clone, Debug)]
pub struct Reach {
    pub low: Option<Exact>,
    pub high: Option<Exact>,
}

impl Reach {
    pub const ENDLESS: Reach = Reach { low: None, high: None };

    pub fn exactly(end: Exact) -> Reach {
        Reach { low: Some(end.clone()), high: Some(end) }
    }

    /// How far two polynomials are both not negative.
    pub fn least(self, other: Reach) -> Reach {
        let least = |a: Option<Exact>, b: Option<Exact>| match (a, b) {
            (Some(a), Some(b)) => Some(if b < a { b } else { a }),
            (a, b) => a.or(b),
        };
        Reach { low: least(self.low, other.low), high: least(self.high, other.high) }
    }

    pub fn is_endless(&self) -> Decided<bool> {
        match (&self.low, &self.high) {
            (None, _) => Ok(true),
            (_, Some(_)) => Ok(false),
            _ => Err(Undecided::coarse()),
        }
    }

    pub fn number(self) -> Decided<Number> {
        match (self.low, self.high) {
            (None, _) => Ok(Number::Infinite),
            (Some(low), Some(high)) if low == high => Ok(Number::Exact(low)),
            (Some(low), high) => {
                let ends = low.as_rational().zip(high.as_ref().and_then(Exact::as_rational));
                let (low, high) = ends.ok_or_else(Undecided::coarse)?;
                Ok(Number::Near(Ball::between(low, high, high.numer().significant_bits() + 128)))
            }
        }
    }
}

/// The answer of [`reach`], if the signs of the coefficients alone give it.
pub fn reach_by_signs<T: Scalar>(coefficients: &[T]) -> Option<Reach> {
    let signs: Vec<Option<Ordering>> = coefficients.iter().map(T::sure_sign).collect();
    if signs.iter().find(|sign| **sign != Some(Ordering::Equal)) == Some(&Some(Ordering::Less)) {
        return Some(Reach::exactly(Exact::zero()));
    }
    signs.iter().all(|sign| sign.is_some_and(Ordering::is_ge)).then_some(Reach::ENDLESS)
}

/// The first positive root at which p changes sign, isolated exactly.
pub fn reach(coefficients: &[Exact]) -> Decided<Reach> {
    if let Some(reach) = reach_by_signs(coefficients) {
        return Ok(reach);
    }
    let p = Dense::new(coefficients.iter().skip_while(|c| c.is_zero()).cloned().collect());
    if let Some(own) = p.to_rational().filter(|own| own.degree() > EXACT_DEGREE) {
        return enclosed_reach(&own);
    }
    let mut roots = p.real_roots().ok_or_else(Undecided::parametric)?;
    roots.retain(|root| root.sign().is_gt());
    for (root, beyond) in roots.iter().zip(&Algebraic::separate(&roots)[1..]) {
        if p.at(&beyond.clone().into()).is_negative() {
            return Ok(Reach::exactly(root.into()));
        }
    }
    Ok(Reach::ENDLESS)
}

/// The same in an enclosure, unless the root is a fraction. p(0) is positive.
fn enclosed_reach(p: &UniPoly) -> Decided<Reach> {
    let roots = positive_roots(p, ROOT_BITS)?;
    for ((low, high), beyond) in roots.iter().zip(&points_between(&roots)[1..]) {
        let is_negative = |x: &Rational| {
            p.at_ball(&Ball::rational(x, 4 * ROOT_BITS)).sign().unwrap_or_else(|| p.at(x).cmp0()).is_lt()
        };
        if is_negative(beyond) {
            let simplest = decimal::simplest_between(low, high);
            if simplest.denom().significant_bits() < ROOT_BITS / 3 && p.at(&simplest) == 0 {
                return Ok(Reach::exactly(simplest.into()));
            }
            return Ok(Reach { low: Some(low.clone().into()), high: Some(high.clone().into()) });
        }
    }
    Ok(Reach::ENDLESS)
}

/// Whether every root of p has a negative real part, by Routh's scheme.
pub fn is_hurwitz(p: &Dense) -> Decided<bool> {
    let sign_of = |value: &Exact| value.sign().ok_or_else(Undecided::parametric);
    let falling: Vec<Exact> = p.coefficients().iter().rev().cloned().collect();
    let every_other = |first: usize| falling.iter().skip(first).step_by(2).cloned().collect::<Vec<_>>();
    let (mut upper, mut lower, sign) = (every_other(0), every_other(1), sign_of(&p.leading())?);
    while let Some(pivot) = lower.first() {
        if sign_of(pivot)? != sign {
            return Ok(false);
        }
        let ratio = &upper[0] / pivot;
        let next = (1..upper.len()).map(|k| &upper[k] - &ratio * lower.get(k).cloned().unwrap_or_default()).collect();
        upper = std::mem::replace(&mut lower, next);
    }
    Ok(true)
}

/// Why the sign of a value is not known.
pub fn doubt<T: Scalar>(value: &T) -> Undecided {
    if value.enclosure().is_some() { Undecided::coarse() } else { Undecided::parametric() }
}

/// Whether a symmetric matrix is positive semidefinite. With a positive pivot it is so exactly if the Schur
/// complement is, and with none left, only if it is zero.
pub fn is_semidefinite<T: Scalar>(mut matrix: Vec<Vec<T>>) -> Decided<bool> {
    let scale = matrix.iter().flatten().filter_map(T::enclosure).map(|ball| ball.magnitude()).fold(0.0, f64::max);
    loop {
        let signs: Vec<Option<Ordering>> = (0..matrix.len()).map(|i| matrix[i][i].sure_sign()).collect();
        if signs.contains(&Some(Ordering::Less)) {
            return Ok(false);
        }
        let positive = (0..matrix.len()).filter(|&i| signs[i] == Some(Ordering::Greater));
        let Some(k) = positive.min_by_key(|&i| matrix[i][i].pivot_cost()) else { break };
        let mut pivot = matrix.remove(k);
        let diagonal = pivot.remove(k);
        let inverse = diagonal.reciprocal().ok_or_else(|| doubt(&diagonal))?;
        for row in &mut matrix {
            let factor = row.remove(k).times(&inverse);
            if !factor.vanishes() {
                for (entry, p) in row.iter_mut().zip(&pivot) {
                    *entry = entry.minus(&factor.times(p));
                }
            }
        }
    }
    let mut upper = Vec::new();
    for (i, row) in matrix.iter().enumerate() {
        for (j, entry) in row.iter().enumerate().skip(i) {
            if row[i].times(&matrix[j][j]).minus(&entry.times(entry)).sure_sign() == Some(Ordering::Less) {
                return Ok(false);
            }
            upper.push(entry.clone());
        }
    }
    if rounding::vanish_by_design(&upper, scale) { Ok(true) } else { Err(doubt(&upper[0])) }
}

/// A fraction in each of the intervals into which some disjoint balls, from the left, cut the positive axis.
pub fn points_between(roots: &[(Rational, Rational)]) -> Vec<Rational> {
    let (mut points, mut previous) = (Vec::new(), Rational::new());
    for (low, high) in roots {
        points.push((previous + low) / 2u32);
        previous = high.clone();
    }
    points.push(previous * 2u32 + 1u32);
    points
}

/// The ends of disjoint enclosures of the positive roots, from the left.
pub fn positive_roots(p: &UniPoly, precision: u32) -> Decided<Vec<(Rational, Rational)>> {
    let roots = p.real_root_balls(precision);
    let positive = roots.iter().filter(|root| root.sign() == Some(Ordering::Greater));
    positive.map(|root| root.bounds().ok_or_else(|| Undecided::because("a root is too large to write"))).collect()
}

/// Halves [low, high] `steps` times around a point at which `holds` stops holding.
pub fn bisect(
    mut low: Rational,
    mut high: Rational,
    steps: u32,
    holds: impl Fn(&Rational) -> bool,
) -> (Rational, Rational) {
    for _ in 0..steps {
        let middle = (low.clone() + &high) / 2u32;
        if holds(&middle) { low = middle } else { high = middle }
    }
    (low, high)
}
