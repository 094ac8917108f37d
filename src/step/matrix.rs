//! Dense linear algebra in arbitrary precision, which nalgebra's traits do not reach.

use super::real::{Matrix, Real, add_scaled, log_norm};
use crate::algebra::Function;
use rayon::prelude::*;

/// The eigenvalues of a symmetric matrix, and its eigenvectors as rows.
pub type Spectrum<T> = (Vec<T>, Matrix<T>);

pub fn identity<T: Real>(n: usize, like: &T) -> Matrix<T> {
    (0..n).map(|i| (0..n).map(|j| like.like(f64::from(i == j))).collect()).collect()
}

/// y += M x.
pub fn add_applied<T: Real>(y: &mut [T], matrix: &Matrix<T>, x: &[T]) {
    for (y, row) in y.iter_mut().zip(matrix) {
        row.iter().zip(x).filter(|(entry, _)| !entry.is_zero()).for_each(|(entry, x)| y.add_product(entry, x));
    }
}

/// y += Mᵀ x.
pub fn add_transposed<T: Real>(y: &mut [T], matrix: &Matrix<T>, x: &[T]) {
    matrix.iter().zip(x).filter(|(_, x)| !x.is_zero()).for_each(|(row, x)| add_scaled(y, x, row));
}

pub fn product<T: Real>(a: &Matrix<T>, b: &Matrix<T>) -> Matrix<T> {
    let row = |row: &Vec<T>| {
        let mut result = vec![row[0].like(0.0); row.len()];
        add_transposed(&mut result, b, row);
        result
    };
    if a.len() > 16 { a.par_iter().map(row).collect() } else { a.iter().map(row).collect() }
}

/// Gaussian elimination with partial pivoting. Zeros are skipped, so a band costs little.
pub struct Lu<T> {
    factors: Matrix<T>,
    swaps: Vec<usize>,
}

impl<T: Real> Lu<T> {
    pub fn new(mut factors: Matrix<T>, least: f64) -> Option<Lu<T>> {
        let mut swaps = Vec::new();
        for k in 0..factors.len() {
            let best = (k..factors.len())
                .map(|i| (factors[i][k].log_size(), i))
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .filter(|best| best.0 >= least)?
                .1;
            factors.swap(k, best);
            swaps.push(best);
            let (pivot, below) = factors[k..].split_first_mut()?;
            for row in below.iter_mut().filter(|row| !row[k].is_zero()) {
                row[k] /= &pivot[k];
                row[k].neg_assign();
                let (multiplier, rest) = row[k..].split_first_mut()?;
                rest.iter_mut()
                    .zip(&pivot[k + 1..])
                    .filter(|(_, p)| !p.is_zero())
                    .for_each(|(entry, p)| entry.add_product(multiplier, p));
            }
        }
        Some(Lu { factors, swaps })
    }

    pub fn solve(&self, x: &mut [T]) {
        self.swaps.iter().enumerate().for_each(|(k, &other)| x.swap(k, other));
        let add_row = |sum: &mut T, row: &[T], known: &[T]| {
            row.iter().zip(known).filter(|(entry, _)| !entry.is_zero()).for_each(|(entry, x)| sum.add_product(entry, x))
        };
        for (i, row) in self.factors.iter().enumerate() {
            let (known, rest) = x.split_at_mut(i);
            add_row(&mut rest[0], row, known);
        }
        for (i, row) in self.factors.iter().enumerate().rev() {
            let (rest, known) = x.split_at_mut(i + 1);
            rest[i].neg_assign();
            add_row(&mut rest[i], &row[i + 1..], known);
            rest[i].neg_assign();
            rest[i] /= &row[i];
        }
    }
}

/// The eigenvalues and eigenvectors (as rows) of a symmetric matrix, by Jacobi's rotations.
pub fn jacobi<T: Real>(mut a: Matrix<T>) -> (Vec<T>, Matrix<T>) {
    let (n, one) = (a.len(), a[0][0].like(1.0));
    let mut vectors = identity(n, &one);
    let negligible = log_norm(a.iter().flatten()) - f64::from(one.bits()) - 8.0;
    let hypotenuse = |x: &T| {
        let mut sum = one.clone();
        sum.add_product(x, x);
        sum.of(Function::Sqrt)
    };
    let mut rotated = true;
    while std::mem::take(&mut rotated) {
        for (p, q) in (0..n).flat_map(|p| (p + 1..n).map(move |q| (p, q))) {
            if a[p][q].log_size() <= negligible {
                continue;
            }
            rotated = true;
            let cotangent = a[q][q].minus(&a[p][p]).over(&a[p][q]).times(&one.like(0.5));
            let mut divisor = hypotenuse(&cotangent);
            divisor += &cotangent.clone().of(Function::Abs);
            let tangent = one.like(if cotangent < one.like(0.0) { -1.0 } else { 1.0 }).over(&divisor);
            let cosine = one.over(&hypotenuse(&tangent));
            let (sine, mut saved) = (tangent.times(&cosine), one.clone());
            let minus_sine = sine.times(&one.like(-1.0));
            let mut turn = |x: &mut T, y: &mut T| {
                saved.set(x);
                *x *= &cosine;
                x.add_product(&minus_sine, y);
                *y *= &cosine;
                y.add_product(&sine, &saved);
            };
            for rows in [&mut a, &mut vectors] {
                let (upper, lower) = rows.split_at_mut(q);
                upper[p].iter_mut().zip(&mut lower[0]).for_each(|(x, y)| turn(x, y));
            }
            for row in &mut a {
                let (left, right) = row.split_at_mut(q);
                turn(&mut left[p], &mut right[0]);
            }
            a[p][q].clear();
            a[q][p].clear();
        }
    }
    ((0..n).map(|i| a[i][i].clone()).collect(), vectors)
}
