//! Affine arithmetic (de Figueiredo and Stolfi, *Affine arithmetic: concepts and applications*, 2004).
//!
//! A value is centre + Σ termsⱼ ξⱼ, where each ξⱼ ∈ [−1, 1] is the unknown error of one input. Balls forget
//! which input an error came from, so where terms cancel their radii add. Here the errors cancel too, and
//! only what is of second order goes into the radius of the centre.

use super::{Ball, Scalar};
use rug::Rational;
use std::cmp::Ordering;

#[derive(Clone, Debug)]
pub struct Affine {
    centre: Ball,
    terms: Vec<f64>,
}

/// An error outside this range stays in the centre's radius, since its products would leave that of `f64`.
const TERM_RANGE: std::ops::Range<f64> = 1e-130..1e30;

/// Bounds the error of `count` operations in `f64` on terms whose sizes add up to `size`.
fn rounding(size: f64, count: usize) -> f64 {
    (count + 4) as f64 * f64::EPSILON * size + f64::MIN_POSITIVE
}

fn add_scaled(sum: &mut Vec<f64>, factor: f64, terms: &[f64]) {
    sum.resize(sum.len().max(terms.len()), 0.0);
    for (sum, term) in sum.iter_mut().zip(terms) {
        *sum += factor * term;
    }
}

impl From<Ball> for Affine {
    fn from(centre: Ball) -> Affine {
        Affine { centre, terms: Vec::new() }
    }
}

impl Affine {
    /// centre + error·ξ, with the ξ numbered `source`. A negative `error` moves against the others that share it.
    pub fn uncertain(centre: Ball, error: &Ball, source: usize) -> Affine {
        if !TERM_RANGE.contains(&error.magnitude()) {
            return centre.widen(error).into();
        }
        let mut terms = vec![0.0; source + 1];
        terms[source] = error.to_f64() * (1.0 + 4.0 * f64::EPSILON);
        Affine { centre, terms }
    }

    pub fn centre(&self) -> &Ball {
        &self.centre
    }

    pub fn terms(&self) -> &[f64] {
        &self.terms
    }

    /// An upper bound on Σ |termsⱼ|.
    fn spread(&self) -> f64 {
        self.terms.iter().map(|term| term.abs()).sum::<f64>() * (1.0 + rounding(1.0, self.terms.len()))
    }

    pub fn to_ball(&self) -> Ball {
        self.centre.widen_by(self.spread())
    }

    /// The same value with the radius of its centre as an error of its own, numbered `source`.
    pub fn with_named_radius(&self, source: usize) -> Affine {
        let radius = Affine::uncertain(self.centre.midpoint(), &self.centre.radius(), source);
        radius.plus(&Affine { centre: self.centre.zero_like(), terms: self.terms.clone() })
    }

    /// The value, given that `residual` is zero. Any multiple of a zero may be taken off, and the one of
    /// least squares leaves the smallest errors: it moves to the nearest inputs at which the residual vanishes.
    pub fn given_zero(&self, residual: &Affine) -> Affine {
        let scale = residual.spread();
        let along: f64 = self.terms.iter().zip(&residual.terms).map(|(a, b)| a / scale * (b / scale)).sum();
        let length: f64 = residual.terms.iter().map(|term| (term / scale).powi(2)).sum();
        let hidden = (residual.centre.radius().to_f64() / scale).powi(2);
        match Rational::from_f64(along / (length + hidden)) {
            Some(gain) if gain != 0 => self.minus(&residual.scaled(gain)),
            _ => self.clone(),
        }
    }

    fn combined(&self, centre: Ball, sign: f64, other: &Affine) -> Affine {
        let mut terms = self.terms.clone();
        add_scaled(&mut terms, sign, &other.terms);
        if self.terms.is_empty() || other.terms.is_empty() {
            return Affine { centre, terms };
        }
        Affine { centre: centre.widen_by(rounding(self.spread() + other.spread(), 1)), terms }
    }
}

impl Scalar for Affine {
    fn lift(&self, value: &Rational) -> Affine {
        self.centre.lift(value).into()
    }
    fn vanishes(&self) -> bool {
        self.centre.is_zero() && self.terms.iter().all(|term| *term == 0.0)
    }
    fn sure_sign(&self) -> Option<Ordering> {
        self.to_ball().sign()
    }
    fn may_vanish(&self) -> bool {
        self.to_ball().contains_zero()
    }
    fn enclosure(&self) -> Option<Ball> {
        Some(self.to_ball())
    }
    fn magnitude(&self) -> f64 {
        self.centre.magnitude()
    }
    fn exact_fraction(&self) -> Option<Rational> {
        None
    }
    fn pivot_cost(&self) -> i64 {
        self.to_ball().pivot_cost()
    }
    fn plus(&self, other: &Affine) -> Affine {
        self.combined(&self.centre + &other.centre, 1.0, other)
    }
    fn minus(&self, other: &Affine) -> Affine {
        self.combined(&self.centre - &other.centre, -1.0, other)
    }
    fn times(&self, other: &Affine) -> Affine {
        Affine::dot(std::slice::from_ref(self), std::slice::from_ref(other))
    }

    /// With m the midpoint and d = x − m, 1/x = 1/m − d/m² + d²/(m² x).
    fn reciprocal(&self) -> Option<Affine> {
        let (whole, middle) = (self.to_ball(), self.centre.midpoint());
        let inverse = middle.reciprocal()?;
        let (square, reach) = (&inverse * &inverse, &whole - &middle);
        let rest = &reach * &reach * &square * whole.reciprocal()?;
        Some(Affine::from(inverse + rest).minus(&self.minus(&middle.into()).times(&square.into())))
    }

    fn dot(a: &[Affine], b: &[Affine]) -> Affine {
        let (mut centre, mut terms, mut rest) = (a[0].centre.zero_like(), Vec::new(), 0.0);
        for (x, y) in a.iter().zip(b).filter(|(x, y)| !x.vanishes() && !y.vanishes()) {
            centre.add_product(&x.centre, &y.centre);
            let spreads = [x.spread(), y.spread()];
            for (factor, other, spread) in [(x, y, spreads[1]), (y, x, spreads[0])] {
                if !other.terms.is_empty() {
                    let middle = factor.centre.to_f64();
                    add_scaled(&mut terms, middle, &other.terms);
                    rest += factor.centre.radius_f64() * spread + rounding(middle.abs() * spread, 2 * a.len());
                }
            }
            rest += spreads[0] * spreads[1];
        }
        Affine { centre: centre.widen_by(rest * (1.0 + rounding(1.0, 6 * a.len()))), terms }
    }
}
