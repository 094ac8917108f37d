//! The SSP coefficient: Kraaijevanger's radius of absolute monotonicity (BIT 31, 1991).
//!
//! With K = [A 0; bᵀ 0], it is the largest r at which (I + rK)⁻¹K and (I + rK)⁻¹e have no negative entry.
//! They then have none at any smaller r either.

use super::signs::{self, Reach, bisect};
use super::{Number, rounding};
use crate::algebra::{Affine, Ball, Decided, Dense, Exact, Scalar, Undecided, decimal, linear};
use crate::expand::triangular::{self, SparseRow};
use crate::method::{Step, Tableau};
use rug::Rational;
use std::cmp::Ordering;

/// Past 2 to this power the search for a point that fails is given up.
const LARGEST: u32 = 40;
/// From so many stages on, the entries are not all worked out. An irrational coefficient then has so many sure bits.
const BY_WITNESSES: usize = 8;
const NEAR: u32 = 300;

/// K = [A 0; bᵀ 0].
fn extended<T: Scalar>(tableau: &Step<T>) -> Vec<Vec<T>> {
    let rows = tableau.a.iter().chain([&tableau.b]);
    rows.map(|row| row.iter().cloned().chain([row[0].zero_like()]).collect()).collect()
}

/// The coefficient is positive exactly if K ≥ 0 and K² has a zero wherever K has (Kraaijevanger, theorem 4.2).
fn is_surely_zero(k: &[Vec<Exact>]) -> bool {
    let signs: Vec<Vec<Option<Ordering>>> = k.iter().map(|row| row.iter().map(Exact::sign).collect()).collect();
    let is_positive = |i: usize, j: usize| signs[i][j] == Some(Ordering::Greater);
    let fills = |i: usize, j: usize| (0..k.len()).any(|l| is_positive(i, l) && is_positive(l, j));
    (0..k.len()).any(|i| {
        (0..k.len()).any(|j| signs[i][j] == Some(Ordering::Less) || signs[i][j] == Some(Ordering::Equal) && fills(i, j))
    })
}

/// The first r at which an entry, as a rational function of r, turns negative.
pub fn exact(tableau: &Tableau) -> Decided<Number> {
    let (s, k) = (tableau.stages(), extended(tableau));
    if is_surely_zero(&k) {
        return Ok(Number::Exact(Exact::zero()));
    }
    let is_triangular = (0..s).all(|i| k[i][i + 1..].iter().all(Exact::is_zero));
    if s >= BY_WITNESSES && is_triangular && k.iter().flatten().all(|entry| entry.as_rational().is_some()) {
        let found = by_witnesses(&k);
        // A small tableau can afford the full way, which also gives an irrational coefficient exactly.
        if s >= triangular::LARGE || matches!(found, Ok(Number::Exact(_))) {
            return found;
        }
    }
    // Each entry is a polynomial over det(I + rK), and the first terms of its series give that polynomial.
    let negated: Vec<Vec<Exact>> = k.iter().map(|row| row.iter().map(|entry| -entry).collect()).collect();
    let determinant = linear::reversed_characteristic(&negated);
    let mut numerators = vec![Dense::new(determinant.clone())];
    for column in linear::transpose(&k).into_iter().take(s).chain([vec![Exact::one(); s + 1]]) {
        let powers = std::iter::successors(Some(column), |vector| Some(linear::apply(&negated, vector)));
        for series in linear::transpose(&powers.take(s + 1).collect::<Vec<_>>()) {
            let numerator = Dense::new(linear::convolve(&series, &determinant, s + 1));
            if numerator.valuation().is_some_and(|k| numerator.coefficient(k).is_negative()) {
                return Ok(Number::Exact(Exact::zero()));
            }
            if !numerators.contains(&numerator) {
                numerators.push(numerator);
            }
        }
    }
    let mut least = Reach::ENDLESS;
    for numerator in &numerators {
        least = least.least(signs::reach(numerator.coefficients())?);
    }
    least.number()
}

/// An entry of (I + rK)⁻¹K or, in the column after its last, of (I + rK)⁻¹e, that is surely negative at r.
fn negative_entry<T: Scalar>(rows: &[SparseRow<T>], columns: &[Vec<T>], r: &T) -> Decided<Option<(usize, usize)>> {
    let (z, mut answer) = (r.scaled(-1), Ok(None));
    for (j, column) in columns.iter().enumerate() {
        let signs: Vec<_> =
            triangular::stages_at(rows, column, &z).ok_or_else(Undecided::coarse)?.iter().map(T::sure_sign).collect();
        if let Some(i) = signs.iter().position(|sign| *sign == Some(Ordering::Less)) {
            return Ok(Some((i, j)));
        }
        if signs.contains(&None) {
            answer = Err(Undecided::because("two entries vanish too close together"));
        }
    }
    answer
}

/// The same for a triangular K of fractions, without the rational functions of all its entries. Where one entry turns
/// negative is an upper bound. Either no entry is negative there, or another one gives a better bound.
fn by_witnesses(k: &[Vec<Exact>]) -> Decided<Number> {
    let (n, rows) = (k.len(), triangular::sparse_rows(k));
    let columns: Vec<Vec<Exact>> = linear::transpose(k).into_iter().chain([vec![Exact::one(); n]]).collect();
    let reach_of = |(i, j): (usize, usize)| {
        let (numerator, _) = triangular::last_stage(&rows[..=i], &columns[j]).ok_or_else(Undecided::parametric)?;
        signs::reach(Dense::from(&numerator).stretch(&Exact::from(-1)).coefficients())
    };
    let (mut bound, precision) = (Reach::ENDLESS, 1024 + 8 * n as u32);
    let ball = |value: &Exact| value.to_ball(precision).unwrap_or_else(|| Ball::zero(precision));
    loop {
        let r = bound.low.clone().unwrap_or_else(|| Exact::from(1u64 << LARGEST));
        let witness = if r.as_rational().is_some() && r.size().1 <= 64 {
            negative_entry(&rows, &columns, &r)?
        } else {
            // Just below the bound, where the entry that gave it is surely positive.
            let below = ball(&r).midpoint().scaled(1 - (Rational::from(1) >> NEAR));
            let rows: Vec<SparseRow<Ball>> = rows.iter().map(|row| row.map(ball)).collect();
            let columns: Vec<Vec<Ball>> = columns.iter().map(|column| column.iter().map(ball).collect()).collect();
            let witness = negative_entry(&rows, &columns, &below)?;
            if witness.is_none() {
                return Ok(Number::Near(ball(&r).widen_relative(NEAR - 1)));
            }
            witness
        };
        match witness {
            Some(entry) => bound = reach_of(entry)?,
            None if bound.low.is_none() => return Err(Undecided::because("it is beyond 1e12")),
            None => return bound.number(),
        }
    }
}

/// The signs of the entries at r, by Gauss–Jordan elimination; `None` if a pivot may vanish.
fn signs_at(k: &[Vec<Affine>], r: &Rational) -> Option<Vec<Option<Ordering>>> {
    let (n, one) = (k.len(), k[0][0].one_like());
    let mut rows: Vec<Vec<Affine>> = Vec::new();
    for (i, row) in k.iter().enumerate() {
        rows.push(row.iter().map(|entry| entry.scaled(r)).chain(row.iter().cloned()).chain([one.clone()]).collect());
        rows[i][i] = rows[i][i].plus(&one);
    }
    for i in 0..n {
        let inverse = rows[i][i].reciprocal()?;
        let pivot: Vec<Affine> = rows[i].iter().map(|entry| entry.times(&inverse)).collect();
        for row in rows.iter_mut().filter(|row| !row[i].vanishes()) {
            let factor = row[i].clone();
            for (entry, p) in row.iter_mut().zip(&pivot).skip(i + 1).filter(|(_, p)| !p.vanishes()) {
                *entry = entry.minus(&factor.times(p));
            }
        }
        rows[i] = pivot;
    }
    Some(rows.iter().flat_map(|row| &row[n..]).map(Affine::sure_sign).collect())
}

/// For entries good to `digits` digits. An r with a surely negative entry is an upper bound, and one with
/// none in doubt a lower bound. Rounding keeps signs and zeros, so the entries as typed tell whether it is 0.
pub fn rounded(typed: &Tableau, tableau: &Step<Affine>, digits: usize) -> Decided<Number> {
    if is_surely_zero(&extended(typed)) {
        return Ok(Number::Exact(Exact::zero()));
    }
    if tableau.stages() > rounding::MOST_STAGES {
        return Err(rounding::too_many_stages());
    }
    let (k, steps) = (extended(tableau), decimal::bits(digits.min(100)) - 24);
    let negative = |r: &Rational| signs_at(&k, r)?.iter().position(|sign| *sign == Some(Ordering::Less));
    // A factor of 4/3 keeps the trials off the short fractions at which I + rK may be singular.
    let mut trials = (0..2 * LARGEST).map(|i| (Rational::from((4, 3)) << i) >> LARGEST).skip(LARGEST as usize / 2);
    let Some(high) = trials.find(|r| negative(r).is_some()) else {
        return exact(typed)
            .and_then(|own| if matches!(own, Number::Infinite) { Ok(own) } else { Err(Undecided::coarse()) });
    };
    let (_, high) = bisect(Rational::new(), high, steps, |r| negative(r).is_none());
    let failing = negative(&high).ok_or_else(Undecided::coarse)?;
    let is_positive = |r: &Rational| signs_at(&k, r).is_some_and(|signs| signs[failing] == Some(Ordering::Greater));
    // An optimal method has many entries that vanish together, some to a high order, and their signs stay in
    // doubt far below the end. If the one that fails changes sign sharply, they vanish by design.
    let near = rounding::sharply_below(&high);
    let (low, _) = if is_positive(&near) {
        bisect(near, high.clone(), steps.saturating_sub(16), is_positive)
    } else {
        let is_feasible = |r: &Rational| {
            signs_at(&k, r).is_some_and(|signs| signs.iter().all(|sign| sign.is_some_and(Ordering::is_ge)))
        };
        bisect(Rational::new(), high.clone(), steps.min(32), is_feasible)
    };
    Ok(Number::Near(Ball::between(&low, &high, steps + 128)))
}
