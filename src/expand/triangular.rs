//! A large triangular matrix, in the form that makes its stages cheap.
//!
//! A method of hundreds of stages is a short recurrence, and a row of its Butcher matrix differs from the row before
//! in a few entries only. So each stage is taken from the one before, where that is the shorter way.

use crate::algebra::{Exact, Scalar, UniPoly};
use rug::Rational;

/// From so many stages on, this form is used.
pub const LARGE: usize = 25;

/// A row below the diagonal, as its entries that are not zero, or as its changes from the row before.
pub struct SparseRow<T> {
    pub continues: bool,
    pub entries: Vec<(usize, T)>,
    pub diagonal: T,
}

impl<T> SparseRow<T> {
    pub fn map<U>(&self, convert: impl Fn(&T) -> U) -> SparseRow<U> {
        let entries = self.entries.iter().map(|(j, entry)| (*j, convert(entry))).collect();
        SparseRow { continues: self.continues, entries, diagonal: convert(&self.diagonal) }
    }
}

/// The rows of a lower triangular matrix. A row may end before its diagonal.
pub fn sparse_rows<'a>(rows: impl IntoIterator<Item = &'a Vec<Exact>>) -> Vec<SparseRow<Exact>> {
    let (mut sparse, mut before): (Vec<SparseRow<Exact>>, &[Exact]) = (Vec::new(), &[]);
    for (i, row) in rows.into_iter().enumerate() {
        let changed: Vec<usize> =
            (0..i).filter(|&j| before.get(j).map_or(!row[j].is_zero(), |own| *own != row[j])).collect();
        let plain: Vec<usize> = (0..i).filter(|&j| !row[j].is_zero()).collect();
        let continues = changed.len() < plain.len();
        let entry =
            |j: usize| (j, before.get(j).filter(|_| continues).map_or_else(|| row[j].clone(), |own| &row[j] - own));
        let entries = if continues { changed } else { plain }.into_iter().map(entry).collect();
        sparse.push(SparseRow { continues, entries, diagonal: row.get(i).cloned().unwrap_or_default() });
        before = &row[..i];
    }
    sparse
}

/// The solution of (I − zK) Y = v at a number z. It is `None` if a diagonal entry may vanish.
pub fn stages_at<T: Scalar>(rows: &[SparseRow<T>], start: &[T], z: &T) -> Option<Vec<T>> {
    let (mut stages, mut sum) = (Vec::<T>::new(), z.zero_like());
    for (row, own) in rows.iter().zip(start) {
        if !row.continues {
            sum = z.zero_like();
        }
        for (j, entry) in row.entries.iter().filter(|(j, _)| !stages[*j].vanishes()) {
            sum = sum.plus(&entry.times(&stages[*j]));
        }
        let value = if sum.vanishes() { own.clone() } else { own.plus(&z.times(&sum)) };
        stages.push(if row.diagonal.vanishes() {
            value
        } else {
            value.times(&z.one_like().minus(&z.times(&row.diagonal)).reciprocal()?)
        });
    }
    Some(stages)
}

/// The last entry of that solution as a function of z: its numerator, and det(I − zK). `None` unless all are fractions.
pub fn last_stage(rows: &[SparseRow<Exact>], start: &[Exact]) -> Option<(UniPoly, UniPoly)> {
    let factor = |row: &SparseRow<Exact>| Some(UniPoly::new([Rational::from(1), -row.diagonal.as_rational()?.clone()]));
    let determinant = rows.iter().try_fold(UniPoly::constant(1), |product, row| Some(product * factor(row)?))?;
    let (mut stages, mut sum) = (Vec::<UniPoly>::new(), UniPoly::zero());
    for (row, own) in rows.iter().zip(start) {
        if !row.continues {
            sum = UniPoly::zero();
        }
        // Equal entries are common, and scaling is dearer than adding.
        for run in row.entries.chunk_by(|a, b| a.1 == b.1) {
            let together = run[1..].iter().fold(stages[run[0].0].clone(), |own, (j, _)| own + &stages[*j]);
            sum = sum + together.scale(run[0].1.as_rational()?);
        }
        let value = determinant.scale(own.as_rational()?) + &sum * UniPoly::monomial(1);
        stages.push(if row.diagonal.is_zero() { value } else { value.quotient(&factor(row)?) });
    }
    Some((stages.pop()?, determinant))
}
