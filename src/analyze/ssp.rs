//! The SSP coefficient: Kraaijevanger's radius of absolute monotonicity (BIT 31, 1991).

use super::Number;
use super::signs::{self, Coefficient};
use crate::algebra::{Dense, Exact, linear};
use crate::method::Butcher;

/// With K = [A 0; bᵀ 0], the largest r up to which (I + rK)⁻¹K and (I + rK)⁻¹e have no negative entry.
pub fn coefficient<T: Coefficient>(tableau: &Butcher<T>, digits: Option<usize>) -> Option<Number> {
    let (s, one) = (tableau.stages(), tableau.b[0].one_like());
    let k: Vec<Vec<T>> = tableau
        .a
        .iter()
        .chain([&tableau.b])
        .map(|row| row.iter().cloned().chain([one.zero_like()]).collect())
        .collect();
    if k.iter().flatten().any(|entry| entry.judged_sign().is_some_and(|sign| sign.is_lt())) {
        return Some(Number::Exact(Exact::zero()));
    }
    // Each entry is a polynomial over det(I + rK), and the first terms of its series give that polynomial.
    let negated: Vec<Vec<T>> = k.iter().map(|row| row.iter().map(|entry| entry.scaled(-1)).collect()).collect();
    let determinant = linear::reversed_characteristic(&negated);
    let mut numerators: Vec<Dense> = vec![signs::generous(&determinant)];
    for column in linear::transpose(&k).into_iter().take(s).chain([vec![one; s + 1]]) {
        let terms: Vec<Vec<T>> =
            std::iter::successors(Some(column), |vector| Some(linear::apply(&negated, vector))).take(s + 1).collect();
        for series in linear::transpose(&terms) {
            let numerator = signs::generous(&linear::convolve(&series, &determinant, s + 1));
            if numerator.valuation().is_some_and(|k| numerator.coefficient(k).is_negative()) {
                return Some(Number::Exact(Exact::zero()));
            }
            if !numerators.contains(&numerator) {
                numerators.push(numerator);
            }
        }
    }
    let end = |numerator: &Dense| {
        Some(signs::reach(numerator, digits)?.map_or(Number::Infinite, |end| Number::within(end, digits)))
    };
    numerators.iter().try_fold(Number::Infinite, |least, numerator| Some(signs::least(least, end(numerator)?)))
}
