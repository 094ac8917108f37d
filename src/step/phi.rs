//! The coefficients of an exponential method as matrices, for one A and one step size.

use super::matrix::{self, Spectrum};
use super::real::{Matrix, Real, add_scaled, log_norm};
use super::split::Split;
use crate::algebra::{Ball, Exact, Function, factorial, linear};
use crate::error::{Error, Result};
use crate::method::{Basis, Operator};
use rug::Float;

/// Up to this size a matrix function is computed with spare bits even for `f64`, and then rounded.
const SMALL: usize = 32;
const SPARE_BITS: u32 = 64;

pub enum Linear<T> {
    /// The eigenvalues, and the eigenvectors unless A is diagonal. Steps are taken in their basis.
    Diagonal(Vec<Ball>, Option<Matrix<T>>),
    Dense(Matrix<Ball>),
}

pub enum Coefficient<T> {
    Zero,
    Diagonal(Vec<T>),
    Dense(Matrix<T>),
}

impl<T: Real> Coefficient<T> {
    /// y += self·x.
    pub fn add_to(&self, y: &mut [T], x: &[T]) {
        match self {
            Coefficient::Zero => {}
            Coefficient::Diagonal(diagonal) => {
                y.iter_mut().zip(diagonal.iter().zip(x)).for_each(|(y, (d, x))| y.add_product(d, x))
            }
            Coefficient::Dense(matrix) => matrix::add_applied(y, matrix, x),
        }
    }
}

fn convert<A, B>(matrix: &Matrix<A>, entry: impl Fn(&A) -> B) -> Matrix<B> {
    matrix.iter().map(|row| row.iter().map(&entry).collect()).collect()
}

/// One step of refinement after Ogita and Aishima (2018). An eigenvalue from `f64` is off by ε‖A‖,
/// and in a stiff problem the small ones, which carry the solution, would lose most by that.
fn refined((values, vectors): Spectrum<f64>, a: &Matrix<Ball>) -> Spectrum<f64> {
    // A v − λ v cancels, so it is summed with twice the digits: a fused multiply-add gives each product's error.
    let split = |entry: &Ball| (entry.to_f64(), (entry - entry.to_f64().to_ball()).to_f64());
    let rows: Vec<Vec<(usize, (f64, f64))>> = a
        .iter()
        .map(|row| {
            row.iter().enumerate().filter(|(_, entry)| !entry.is_zero()).map(|(j, entry)| (j, split(entry))).collect()
        })
        .collect();
    let residual = |(value, vector): (&f64, &Vec<f64>)| -> Vec<f64> {
        let add = |(sum, lost): (f64, f64), (j, (high, low)): (usize, (f64, f64))| {
            let (product, next) = (high * vector[j], sum + high * vector[j]);
            let rounded = next - sum;
            (
                next,
                lost + (sum - (next - rounded))
                    + (product - rounded)
                    + high.mul_add(vector[j], -product)
                    + low * vector[j],
            )
        };
        rows.iter()
            .enumerate()
            .map(|(i, row)| row.iter().copied().chain([(i, (-value, 0.0))]).fold((0.0, 0.0), add))
            .map(|(sum, lost)| sum + lost)
            .collect()
    };
    let columns = linear::transpose(&vectors);
    let (overlaps, products) = (
        f64::product(&values.iter().zip(&vectors).map(residual).collect(), &columns),
        f64::product(&vectors, &columns),
    );
    let largest = values.iter().fold(0.0, |largest, value| value.abs().max(largest));
    // Vectors whose eigenvalues are too close to tell apart are only made orthonormal.
    let share = |i: usize, j: usize| match values[i] - values[j] {
        gap if gap.abs() > 1e-8 * largest => overlaps[i][j] / gap,
        _ => (f64::from(i == j) - products[i][j]) / 2.0,
    };
    let mut better =
        f64::product(&(0..values.len()).map(|i| (0..values.len()).map(|j| share(i, j)).collect()).collect(), &vectors);
    better.iter_mut().zip(&vectors).for_each(|(change, vector)| add_scaled(change, &1.0, vector));
    (values.iter().enumerate().map(|(i, value)| value + overlaps[i][i]).collect(), better)
}

impl<T: Real> Linear<T> {
    pub fn new(split: &Split, bits: u32) -> Result<Linear<T>> {
        let n = split.remainder.len();
        // The spare bits cover eigenvalues far smaller than the largest entry.
        let largest = split
            .linear
            .iter()
            .map(|(.., entry)| Ok(entry.ball(16)?.to_float(16).log_size()))
            .collect::<Result<Vec<f64>>>()?;
        let precision = bits + SPARE_BITS + 2 * largest.into_iter().fold(0.0, f64::max).min(1e5) as u32;
        if split.is_diagonal() {
            let mut diagonal = vec![Ball::zero(precision); n];
            split
                .linear
                .iter()
                .try_for_each(|(i, _, entry)| entry.ball(precision).map(|value| diagonal[*i] = value))?;
            return Ok(Linear::Diagonal(diagonal, None));
        }
        let mut dense = vec![vec![Ball::zero(precision); n]; n];
        split.linear.iter().try_for_each(|(i, j, entry)| entry.ball(precision).map(|value| dense[*i][*j] = value))?;
        if !split.is_symmetric() {
            return Ok(Linear::Dense(dense));
        }
        fn rounded<W: Real, T: Real>((values, vectors): &Spectrum<W>, precision: u32, bits: u32) -> Linear<T> {
            let values = values.iter().map(|value| value.to_ball() + Ball::zero(precision)).collect();
            Linear::Diagonal(values, Some(convert(vectors, |entry| T::from_ball(&entry.to_ball(), bits))))
        }
        Ok(match T::IS_FIXED && n > SMALL {
            true => rounded(
                split.spectrum.get_or_init(|| refined(f64::diagonalise(&convert(&dense, Ball::to_f64)), &dense)),
                precision,
                bits,
            ),
            false => rounded(&Float::diagonalise(&convert(&dense, |entry| entry.to_float(precision))), precision, bits),
        })
    }

    /// Each operator at hA, times h if it comes with `true`.
    pub fn coefficients(&self, operators: &[(&Operator, bool)], h: &T) -> Result<Vec<Coefficient<T>>> {
        let mut functions: Vec<&Basis> = Vec::new();
        for (basis, _) in operators.iter().flat_map(|(operator, _)| operator.terms()) {
            if !functions.contains(&basis) {
                functions.push(basis);
            }
        }
        let (bits, h) = (h.bits(), h.to_ball());
        let values: Option<Vec<Matrix<Ball>>> = match self {
            Linear::Diagonal(eigenvalues, _) => {
                let at_each = |basis: &&Basis| {
                    eigenvalues
                        .iter()
                        .map(|value| Operator::term((*basis).clone(), Exact::one()).at(&(value * &h)))
                        .collect::<Option<Vec<Ball>>>()
                };
                functions.iter().map(|basis| Some(vec![at_each(basis)?])).collect()
            }
            Linear::Dense(a) if T::IS_FIXED && a.len() > SMALL => {
                dense::<f64>(&functions, &convert(a, |entry| entry * &h))
            }
            Linear::Dense(a) => dense::<Float>(&functions, &convert(a, |entry| entry * &h)),
        };
        let overflow = || {
            Error::unfinished("the functions of hA overflow")
                .with_help("hA has an eigenvalue far to the right: take a smaller step, or leave that part out of A")
        };
        let values = values.ok_or_else(overflow)?;
        let combine = |&(operator, with_h): &(&Operator, bool)| {
            let mut sum: Option<Matrix<Ball>> = None;
            for (basis, factor) in operator.terms() {
                let value = &values[functions.iter().position(|known| *known == basis)?];
                let factor =
                    factor.to_ball(bits + SPARE_BITS).map(|factor| if with_h { factor * &h } else { factor })?;
                let sum = sum.get_or_insert_with(|| convert(value, |_| Ball::zero(bits)));
                sum.iter_mut()
                    .flatten()
                    .zip(value.iter().flatten())
                    .for_each(|(sum, value)| sum.add_product(&factor, value));
            }
            let Some(mut sum) = sum.map(|sum| convert(&sum, |entry| T::from_ball(entry, bits))) else {
                return Some(Coefficient::Zero);
            };
            sum.iter().flatten().all(T::is_finite).then_some(())?;
            Some(if matches!(self, Linear::Dense(_)) {
                Coefficient::Dense(sum)
            } else {
                Coefficient::Diagonal(sum.remove(0))
            })
        };
        operators.iter().map(|operator| combine(operator).ok_or_else(overflow)).collect()
    }
}

/// Each basis function at the matrix Z.
fn dense<W: Real>(functions: &[&Basis], z: &Matrix<Ball>) -> Option<Vec<Matrix<Ball>>> {
    let bits = z.iter().flatten().map(Ball::precision).max()?;
    let scaled = |scale: &Ball| convert(z, |entry| W::from_ball(&(entry * scale), bits));
    let mut families: Vec<(&Exact, Vec<Matrix<W>>)> = Vec::new();
    let mut values = Vec::new();
    for function in functions {
        let Basis::Phi { scale, k } = function else { return None };
        if !families.iter().any(|(known, _)| *known == scale) {
            let highest = functions
                .iter()
                .filter_map(
                    |other| if let Basis::Phi { scale: c, k } = other { (c == scale).then_some(*k) } else { None },
                )
                .max()?;
            families.push((scale, phi_functions(scaled(&scale.to_ball(bits)?), highest.max(0) as usize)?));
        }
        let value = families.iter().find(|(known, _)| *known == scale)?.1[*k.max(&0) as usize].clone();
        values.push(convert(
            &(*k..0).fold(value, |value, _| W::product(&value, &scaled(&Ball::integer(1, bits)))),
            W::to_ball,
        ));
    }
    Some(values)
}

/// φ₀(Z), …, φₚ(Z) by scaling and squaring (Skaflestad and Wright, 2009). It never divides by Z and
/// needs no eigenvectors, so a singular or defective Z is like any other.
fn phi_functions<W: Real>(z: Matrix<W>, p: usize) -> Option<Vec<Matrix<W>>> {
    let (n, bits) = (z.len(), z[0][0].bits());
    let number = |value: rug::Rational| W::from_ball(&Ball::rational(&value, bits + 8), bits);
    let over_factorial = |k: usize| number((1, factorial(k)).into());
    // Halving further shortens the series, which pays at high precision.
    let margin = if W::IS_FIXED { 1.0 } else { f64::from(bits).sqrt() / 2.0 };
    let row_sum = |row: &Vec<W>| {
        row.iter().fold(row[0].like(0.0), |mut sum, entry| (sum += &entry.clone().of(Function::Abs), sum).1)
    };
    let halvings = Some((log_norm(&z.iter().map(row_sum).collect::<Vec<W>>()) + margin).max(0.0).ceil())
        .filter(|&halvings| halvings < 1e4)? as u32;
    let shrink = number((1, rug::Integer::from(1) << halvings).into());
    let x = convert(&z, |entry| entry.times(&shrink));
    let terms =
        (1..).find(|&k| margin * k as f64 + f64::from(factorial(k).significant_bits()) > f64::from(bits) + 2.0)?;
    let mut phis: Vec<Matrix<W>> = Vec::new();
    let mut horner = convert(&x, |entry| entry.like(0.0));
    for k in (0..=p + terms).rev() {
        horner = W::product(&x, &horner);
        (0..n).for_each(|i| horner[i][i] += &over_factorial(k));
        if k <= p {
            phis.insert(0, horner.clone());
        }
    }
    // φₖ(2X) = (φ₀ φₖ + Σ φⱼ/(k − j)!)/2ᵏ, with j from 1 to k.
    for _ in 0..halvings {
        let doubled = |k: usize| {
            let mut sum = W::product(&phis[0], &phis[k]);
            for (j, phi) in phis.iter().enumerate().take(k + 1).skip(1) {
                sum.iter_mut().zip(phi).for_each(|(sum, row)| add_scaled(sum, &over_factorial(k - j), row));
            }
            convert(&sum, |entry| entry.times(&entry.like(0.5f64.powi(k as i32))))
        };
        phis = (0..=p).map(doubled).collect();
    }
    Some(phis)
}
