//! The stability function R(z): what one step does to y' = λy, with z = hλ.

use super::StageAlgebra;
use super::triangular;
use crate::algebra::{Dense, Exact, Scalar, UniPoly, linear};

/// P/Q by their coefficients, from the constant 1 up.
#[derive(Clone, Debug)]
pub struct Fraction<T> {
    pub numerator: Vec<T>,
    pub denominator: Vec<T>,
}

impl<T: Scalar> StageAlgebra<T> {
    /// R(z) = 1 + z bᵀ(I − zA)⁻¹e over Q = det(I − zA). Neither degree passes the number of stages,
    /// so that many terms of the series give the numerator.
    pub fn stability_function(&self) -> Fraction<T> {
        if self.a.iter().enumerate().all(|(i, row)| row[i + 1..].iter().all(T::vanishes)) {
            return self.in_fractions().unwrap_or_else(|| self.by_substitution());
        }
        let powers = std::iter::successors(Some(self.one.clone()), |vector| Some(linear::apply(&self.a, vector)));
        let series: Vec<T> = [self.b[0].one_like()]
            .into_iter()
            .chain(powers.take(self.b.len()).map(|vector| T::dot(&self.b, &vector)))
            .collect();
        let denominator = linear::reversed_characteristic(&self.a);
        Fraction { numerator: linear::convolve(&series, &denominator, series.len()), denominator }
    }

    /// For a large triangular A of fractions.
    fn in_fractions(&self) -> Option<Fraction<T>> {
        (self.b.len() >= triangular::LARGE).then_some(())?;
        let exact =
            |row: &Vec<T>| row.iter().map(|own| own.exact_fraction().map(Exact::from)).collect::<Option<Vec<_>>>();
        let rows: Vec<Vec<Exact>> = self.a.iter().chain([&self.b]).map(exact).collect::<Option<_>>()?;
        let start = [exact(&self.one)?, vec![Exact::one()]].concat();
        let (top, bottom) = triangular::last_stage(&triangular::sparse_rows(&rows), &start)?;
        let lifted = |own: UniPoly| own.coefficients().iter().map(|value| self.b[0].lift(value)).collect();
        Some(Fraction { numerator: lifted(top), denominator: lifted(bottom) })
    }

    /// For a triangular A, the stages one after another. Stage i is Nᵢ over the product of the 1 − z aₖₖ
    /// through k = i. No terms cancel here that do not cancel in the result, which keeps enclosures tight.
    fn by_substitution(&self) -> Fraction<T> {
        let mut numerators: Vec<Vec<T>> = Vec::new();
        let unit = self.b[0].one_like();
        for (start, row) in self.one.iter().zip(&self.a).chain([(&unit, &self.b)]) {
            let mut sum = vec![start.clone()];
            for (j, earlier) in numerators.iter().enumerate() {
                sum.push(unit.zero_like());
                for k in (0..=j).rev() {
                    if !self.a[j][j].vanishes() {
                        sum[k + 1] = sum[k + 1].minus(&self.a[j][j].times(&sum[k]));
                    }
                    if !row[j].vanishes() && !earlier[k].vanishes() {
                        sum[k + 1] = sum[k + 1].plus(&row[j].times(&earlier[k]));
                    }
                }
            }
            numerators.push(sum);
        }
        Fraction {
            numerator: numerators.swap_remove(self.b.len()),
            denominator: linear::reversed_characteristic(&self.a),
        }
    }
}

impl Fraction<Exact> {
    pub fn polynomials(&self) -> (Dense, Dense) {
        (Dense::new(self.numerator.clone()), Dense::new(self.denominator.clone()))
    }

    /// In lowest terms.
    pub fn reduced(&self) -> Fraction<Exact> {
        let (top, bottom) = self.polynomials();
        let common = top.gcd(&bottom);
        let common = common.scale(&common.coefficient(0).inverse().unwrap_or_else(Exact::one));
        Fraction {
            numerator: top.divide(&common).0.into_coefficients(),
            denominator: bottom.divide(&common).0.into_coefficients(),
        }
    }
}
