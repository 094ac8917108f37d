//! From a solution in `f64` to one in many digits, and from that to fractions.
//!
//! Some unknowns are fixed, as many as the solutions near the point have dimensions. The rest follow by Newton's method,
//! with the residuals in high precision and the derivatives in `f64`, which gains a dozen digits in each step. If they
//! are fractions, their continued fractions show it, and the equations then confirm it in exact arithmetic.

use super::graph::{Node, Tape};
use crate::algebra::{Ball, Exact, Scalar, decimal};
use nalgebra::{DMatrix, DVector};
use rug::Rational;

/// A singular value below this share of the largest is taken for zero.
const RANK: f64 = 1e-10;
/// The precisions at which fractions are looked for.
const LADDER: [u32; 3] = [512, 2048, 8192];

/// An orthonormal basis, in columns, of the directions along which the equations keep holding.
pub fn tangents(equations: &Tape, x: &[f64]) -> Option<DMatrix<f64>> {
    let jacobian = equations.gradients(x).transpose();
    let (rows, n) = jacobian.shape();
    if n == 0 {
        return Some(DMatrix::zeros(0, 0));
    }
    let decomposed = jacobian.resize_vertically(rows.max(n), 0.0).try_svd(false, true, f64::EPSILON, 100 * n)?;
    let rank = decomposed.rank(RANK * decomposed.singular_values.max());
    Some(decomposed.v_t?.rows(rank, n - rank).transpose())
}

/// The first of the candidates that together are coordinates along the tangents. One is passed over while it moves by
/// less than `least` along those that are left.
pub fn coordinates(tangents: &DMatrix<f64>, candidates: &[&Node], x: &[f64], least: f64) -> Vec<usize> {
    let (mut slopes, mut chosen) = (tangents.tr_mul(&Tape::new(candidates.iter().copied()).gradients(x)), Vec::new());
    for least in [least, least * 1e-2, 1e-7] {
        for k in 0..candidates.len() {
            if chosen.len() < tangents.ncols() && slopes.column(k).norm() > least {
                let unit = slopes.column(k).normalize();
                slopes -= &unit * unit.tr_mul(&slopes);
                chosen.push(k);
            }
        }
    }
    chosen
}

/// Equations with one solution near a point.
pub struct Isolated(Tape);

impl Isolated {
    pub fn new<'a>(equations: &[Node], fixed: impl Iterator<Item = (&'a Node, &'a Rational)>) -> Isolated {
        let fixed: Vec<Node> = fixed.map(|(own, value)| own.minus(&own.lift(value))).collect();
        Isolated(Tape::new(equations.iter().chain(&fixed)))
    }

    /// What takes residuals to the correction of least squares.
    fn inverse(&self, x: &[f64]) -> Option<DMatrix<f64>> {
        let jacobian = self.0.gradients(x).transpose();
        if x.is_empty() {
            return Some(jacobian.transpose());
        }
        let (q, r) = Some(jacobian).filter(|own| own.nrows() >= own.ncols())?.qr().unpack();
        r.solve_upper_triangular(&q.transpose()).filter(|own| own.iter().all(|entry| entry.is_finite()))
    }

    /// The solution in `f64`.
    pub fn solve(&self, start: &DVector<f64>) -> Option<DVector<f64>> {
        let mut x = start.clone();
        for _ in 0..12 {
            let correction = self.inverse(x.as_slice())? * self.0.values(x.as_slice());
            x -= &correction;
            if correction.norm() <= 1e-11 * x.norm() {
                break;
            }
        }
        (self.0.values(x.as_slice()).norm() <= 1e-9).then_some(x)
    }

    /// Corrects `x` until the corrections and the residuals are below 2^−`bits`.
    fn refine(&self, inverse: &DMatrix<f64>, x: &mut [Ball], bits: u32) -> Option<()> {
        let (precision, mut last) = (bits + 96, i32::MAX);
        for own in x.iter_mut() {
            *own = own.with_precision(precision);
        }
        loop {
            let residuals = self.0.evaluate(x, |own| own.to_ball(precision))?;
            let floats: Vec<rug::Float> = residuals.iter().map(|own| own.to_float(53)).collect();
            let Some(size) =
                floats.iter().filter_map(rug::Float::get_exp).max().filter(|&size| size > -(bits as i32) - 40)
            else {
                return Some(());
            };
            // Without a steady gain the solution is not isolated, or there is none.
            if size > last - 4 {
                return None;
            }
            let scaled = DVector::from_iterator(floats.len(), floats.into_iter().map(|own| (own >> size).to_f64()));
            for (own, correction) in x.iter_mut().zip(&(inverse * scaled)) {
                *own = (&*own - Ball::float(&(rug::Float::with_val(53, correction) << size))).midpoint();
            }
            last = size;
        }
    }

    /// The solution near `x`, to about so many bits.
    pub fn digits(&self, x: &DVector<f64>, bits: u32) -> Option<Vec<Ball>> {
        let mut balls = balls(x);
        self.refine(&self.inverse(x.as_slice())?, &mut balls, bits).map(|()| balls)
    }

    /// The solution near `x`, if it is in fractions that are not too long.
    pub fn fractions(&self, x: &DVector<f64>) -> Option<Vec<Exact>> {
        let (inverse, mut balls) = (self.inverse(x.as_slice())?, balls(x));
        for bits in LADDER {
            self.refine(&inverse, &mut balls, bits)?;
            let fraction = |own: &Ball| {
                let (value, error) = (own.to_rational()?, Rational::from(1) >> (bits - 16));
                let simplest = decimal::simplest_between(&(value.clone() - &error), &(value + error));
                (simplest.denom().significant_bits() < bits / 2 - 40).then(|| simplest.into())
            };
            let Some(exact) = balls.iter().map(fraction).collect::<Option<Vec<Exact>>>() else { continue };
            return self.0.evaluate(&exact, |own| Some(own.clone()))?.iter().all(Exact::is_zero).then_some(exact);
        }
        None
    }
}

fn balls(x: &DVector<f64>) -> Vec<Ball> {
    x.iter().map(|own| Ball::float(&rug::Float::with_val(53, own))).collect()
}
