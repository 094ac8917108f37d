//! Linear algebra over exact values and balls. A matrix is a list of rows.

use super::{Exact, Scalar, UniPoly};

/// Longer lists of fractions are multiplied by FLINT, over one denominator.
const LONG: usize = 24;

/// Brings `rows` to reduced row echelon form, pivoting in the first `columns` columns only.
/// Returns the pivot column of each leading row. In balls, what may vanish is taken as zero.
pub fn row_reduce<T: Scalar>(rows: &mut [Vec<T>], columns: usize) -> Vec<usize> {
    let mut pivots = Vec::new();
    for column in 0..columns {
        let top = pivots.len();
        let candidates = (top..rows.len()).filter(|&i| !rows[i][column].may_vanish());
        let Some(best) = candidates.min_by_key(|&i| rows[i][column].pivot_cost()) else { continue };
        let Some(inverse) = rows[best][column].reciprocal() else { continue };
        rows.swap(top, best);
        let pivot: Vec<T> = rows[top].iter().map(|entry| entry.times(&inverse)).collect();
        for row in rows.iter_mut().filter(|row| !row[column].vanishes()) {
            let factor = row[column].clone();
            row.iter_mut()
                .zip(&pivot)
                .filter(|(_, p)| !p.vanishes())
                .for_each(|(entry, p)| *entry = entry.minus(&factor.times(p)));
            row[column] = factor.zero_like();
        }
        rows[top] = pivot;
        pivots.push(column);
    }
    pivots
}

/// A solution of M x = rhs, with zero for each free unknown.
pub fn solve<T: Scalar>(matrix: &[Vec<T>], rhs: &[T]) -> Option<Vec<T>> {
    let columns = matrix.first().map_or(0, Vec::len);
    let mut rows: Vec<Vec<T>> =
        matrix.iter().zip(rhs).map(|(row, b)| row.iter().chain([b]).cloned().collect()).collect();
    let pivots = row_reduce(&mut rows, columns);
    if rows[pivots.len()..].iter().any(|row| !row[columns].may_vanish()) {
        return None;
    }
    let mut solution = vec![rhs.first()?.zero_like(); columns];
    pivots.iter().zip(&rows).for_each(|(&column, row)| solution[column] = row[columns].clone());
    Some(solution)
}

pub fn identity(n: usize) -> Vec<Vec<Exact>> {
    (0..n).map(|i| (0..n).map(|j| i32::from(i == j).into()).collect()).collect()
}

pub fn apply<T: Scalar>(matrix: &[Vec<T>], vector: &[T]) -> Vec<T> {
    matrix.iter().map(|row| T::dot(row, vector)).collect()
}

/// The entries must be at least one.
pub fn sum<T: Scalar>(entries: &[T]) -> T {
    entries[1..].iter().fold(entries[0].clone(), |sum, entry| sum.plus(entry))
}

/// The inverse of a lower triangular matrix, unless its diagonal may have a zero.
pub fn lower_inverse<T: Scalar>(matrix: &[Vec<T>]) -> Option<Vec<Vec<T>>> {
    let mut inverse: Vec<Vec<T>> = Vec::new();
    for (i, row) in matrix.iter().enumerate() {
        let (pivot, mut new) = (row[i].reciprocal()?, vec![row[i].zero_like(); row.len()]);
        for j in 0..i {
            let column: Vec<T> = inverse[j..].iter().map(|earlier| earlier[j].clone()).collect();
            new[j] = T::dot(&row[j..i], &column).times(&pivot).scaled(-1);
        }
        new[i] = pivot;
        inverse.push(new);
    }
    Some(inverse)
}

/// The product entry by entry.
pub fn pointwise<T: Scalar>(a: &[T], b: &[T]) -> Vec<T> {
    a.iter().zip(b).map(|(a, b)| a.times(b)).collect()
}

pub fn difference<T: Scalar>(a: &[T], b: &[T]) -> Vec<T> {
    a.iter().zip(b).map(|(a, b)| a.minus(b)).collect()
}

pub fn transpose<T: Clone>(matrix: &[Vec<T>]) -> Vec<Vec<T>> {
    (0..matrix.first().map_or(0, Vec::len)).map(|j| matrix.iter().map(|row| row[j].clone()).collect()).collect()
}

pub fn product<T: Scalar>(left: &[Vec<T>], right: &[Vec<T>]) -> Vec<Vec<T>> {
    let columns = transpose(right);
    left.iter().map(|row| columns.iter().map(|column| T::dot(row, column)).collect()).collect()
}

/// The terms of the product of two series below x^length.
pub fn convolve<T: Scalar>(a: &[T], b: &[T], length: usize) -> Vec<T> {
    let fractions = |own: &[T]| own.iter().map(T::exact_fraction).collect::<Option<Vec<_>>>().map(UniPoly::new);
    if let Some((x, y)) = (a.len().min(b.len()) > LONG).then(|| fractions(a).zip(fractions(b))).flatten() {
        let product = x * y;
        return (0..length.min(a.len() + b.len() - 1)).map(|k| a[0].lift(&product.coefficient(k))).collect();
    }
    let reversed: Vec<T> = b.iter().rev().cloned().collect();
    let term = |k: usize| {
        let first = (k + 1).saturating_sub(b.len());
        T::dot(&a[first..], &reversed[b.len() - 1 - (k - first)..])
    };
    (0..length.min(a.len() + b.len() - 1)).map(term).collect()
}

/// The coefficients of det(I − x M), from the constant up.
pub fn reversed_characteristic<T: Scalar>(matrix: &[Vec<T>]) -> Vec<T> {
    let (n, one) = (matrix.len(), matrix[0][0].one_like());
    if (0..n).all(|i| matrix[i][i + 1..].iter().all(T::vanishes)) {
        let diagonal = (0..n).map(|i| &matrix[i][i]).filter(|entry| !entry.vanishes());
        return diagonal
            .fold(vec![one.clone()], |det, entry| convolve(&det, &[one.clone(), entry.scaled(-1)], usize::MAX));
    }
    if let Some(rational) =
        matrix.iter().map(|row| row.iter().map(T::exact_fraction).collect()).collect::<Option<Vec<Vec<_>>>>()
    {
        return UniPoly::characteristic(&rational).coefficients().iter().rev().map(|c| one.lift(c)).collect();
    }
    // Faddeev–LeVerrier divides by integers only, so it is safe with symbols and with balls.
    let (mut coefficients, mut power) = (vec![one.clone()], matrix.to_vec());
    for k in 1..=n {
        let next = (0..n).fold(one.zero_like(), |trace, i| trace.plus(&power[i][i])).scaled((-1, k));
        (0..n).for_each(|i| power[i][i] = power[i][i].plus(&next));
        power = product(matrix, &power);
        coefficients.push(next);
    }
    coefficients
}
