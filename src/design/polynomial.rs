//! The stability polynomial of a degree and an order that is stable on the longest piece of an axis.
//!
//! For a given length, |R| ≤ 1 is a convex condition on the free coefficients, so no starting guess is needed and no
//! local optimum can mislead (Ketcheson and Ahmadia, *Optimal stability polynomials for numerical integration of initial
//! value problems*, CAMCoS 7, 2012). The margin by which it holds is maximised over sample points, as a linear or a
//! second-order cone program. The true minima of the margin then join the samples, and the length is found by bisection.

use crate::algebra::factorial;
use crate::solve::Deadline;
use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SupportedConeT};
use rug::Float;
use rug::ops::Pow;

/// Powers of z cancel by many digits on a long interval, so the programs are set up with this many bits.
const BITS: u32 = 448;
/// The relative width at which the bisection ends.
const WIDTH: f64 = 1e-9;
const EXCHANGES: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Axis {
    Real,
    Imaginary,
}

/// From the constant up.
type Coefficients = Vec<Float>;

#[derive(Clone)]
pub struct Stable {
    pub length: f64,
    pub coefficients: Coefficients,
    /// The least margin along that length.
    pub margin: f64,
}

fn float(value: f64) -> Float {
    Float::with_val(BITS, value)
}

fn dot(a: &[Float], b: &[Float]) -> Float {
    Float::with_val(BITS, Float::dot(a.iter().zip(b)))
}

pub struct Family {
    pub axis: Axis,
    pub degree: usize,
    pub order: usize,
    pub deadline: Deadline,
}

/// A polynomial, and what the conditions at all samples read of it.
struct Sampled {
    coefficients: Coefficients,
    features: Vec<Float>,
}

impl Sampled {
    fn remove(&mut self, unit: &Sampled) {
        let share = dot(&self.features, &unit.features);
        let own = self.coefficients.iter_mut().chain(&mut self.features);
        for (own, other) in own.zip(unit.coefficients.iter().chain(&unit.features)) {
            *own -= &share * other;
        }
    }
}

impl Family {
    /// The real and imaginary parts of a polynomial at a distance along the axis.
    fn at(&self, coefficients: &[Float], distance: f64) -> [Float; 2] {
        let [mut real, mut imaginary] = [float(0.0), float(0.0)];
        for coefficient in coefficients.iter().rev() {
            (real, imaginary) = match self.axis {
                Axis::Real => (real * -distance + coefficient, imaginary),
                Axis::Imaginary => (imaginary * -distance + coefficient, real * distance),
            };
        }
        [real, imaginary]
    }

    /// |R| tends to 1 at the origin, so the margin there is measured in units of this, or of its square.
    fn unit(&self, distance: f64) -> Float {
        match self.axis {
            Axis::Real => float(distance.min(1.0)),
            Axis::Imaginary => {
                float((2.0 * distance / (self.order + 1) as f64).min(1.0)).pow(self.order as u32 / 2 + 1)
            }
        }
    }

    fn margin(&self, coefficients: &[Float], distance: f64) -> f64 {
        let ([real, imaginary], unit) = (self.at(coefficients, distance), self.unit(distance));
        match self.axis {
            Axis::Real => ((1u32 - real.clone()) / unit).to_f64().min(1.0 + real.to_f64()),
            Axis::Imaginary => ((1u32 - real.square() - imaginary.square()) / unit.square()).to_f64(),
        }
    }

    /// On the real axis the two margins. On the imaginary one, with D = R e^(−iy) − 1, the margin is −2 Re D − |D|², and
    /// these are −2 Re D and the parts of D. `one` is 1 for a whole polynomial, and 0 for a change to it.
    fn features(&self, coefficients: &[Float], distance: f64, one: u32) -> Vec<Float> {
        let ([real, imaginary], unit) = (self.at(coefficients, distance), self.unit(distance));
        if self.axis == Axis::Real {
            return vec![(one - real.clone()) / unit, one + real];
        }
        let (sine, cosine) = float(distance).sin_cos(float(0.0));
        let along = (real.clone() * &cosine + imaginary.clone() * &sine - one) / &unit;
        vec![along.clone() * -2i32 / &unit, along, (imaginary * cosine - real * sine) / unit]
    }

    /// A polynomial of the order, and an orthonormal basis of the changes that keep it.
    fn basis(&self, samples: &[f64]) -> (Sampled, Vec<Sampled>) {
        let sampled = |term: &dyn Fn(usize) -> Float, one: u32| {
            let coefficients: Coefficients = (0..=self.degree).map(term).collect();
            Sampled {
                features: samples.iter().flat_map(|&at| self.features(&coefficients, at, one)).collect(),
                coefficients,
            }
        };
        let mut taylor = sampled(&|k| float(f64::from(k <= self.order)) / factorial(k), 1);
        let mut basis: Vec<Sampled> = Vec::new();
        for power in self.order + 1..=self.degree {
            let mut change = sampled(&|k| float(f64::from(k == power)), 0);
            basis.iter().for_each(|unit| change.remove(unit));
            let norm = dot(&change.features, &change.features).sqrt();
            change.coefficients.iter_mut().chain(&mut change.features).for_each(|own| *own /= &norm);
            taylor.remove(&change);
            basis.push(change);
        }
        (taylor, basis)
    }

    /// The polynomial with the largest margin at the samples, and that margin.
    fn widest(&self, samples: &[f64]) -> Option<(Coefficients, f64)> {
        let (base, basis) = self.basis(samples);
        // A row is a feature's slopes by the changes and by the margin, and then its value. Clarabel holds b − A x in the cones.
        let row = |k: usize, scale: f64, margin: f64, plus: f64| -> Vec<f64> {
            let slopes = basis.iter().map(|own| -scale * own.features[k].to_f64());
            slopes.chain([margin, scale * base.features[k].to_f64() + plus]).collect()
        };
        let (mut rows, cones): (Vec<Vec<f64>>, _) = match self.axis {
            Axis::Real => (
                (0..2 * samples.len()).map(|k| row(k, 1.0, 1.0, 0.0)).collect(),
                vec![SupportedConeT::NonnegativeConeT(2 * samples.len())],
            ),
            // u² + v² ≤ a is |(2u, 2v, a − 1)| ≤ a + 1.
            Axis::Imaginary => {
                let cone = |k: usize| {
                    [
                        row(k, 1.0, 1.0, 1.0),
                        row(k, 1.0, 1.0, -1.0),
                        row(k + 1, 2.0, 0.0, 0.0),
                        row(k + 2, 2.0, 0.0, 0.0),
                    ]
                };
                (
                    (0..samples.len()).flat_map(|i| cone(3 * i)).collect(),
                    vec![SupportedConeT::SecondOrderConeT(4); samples.len()],
                )
            }
        };
        let (values, n): (Vec<f64>, _) = (rows.iter_mut().filter_map(Vec::pop).collect(), basis.len() + 1);
        let cost: Vec<f64> = (1..=n).map(|k| -f64::from(k == n)).collect();
        let settings = DefaultSettings {
            verbose: false,
            tol_gap_abs: 1e-12,
            tol_gap_rel: 1e-12,
            tol_feas: 1e-12,
            ..DefaultSettings::default()
        };
        let mut solver =
            DefaultSolver::new(&CscMatrix::zeros((n, n)), &cost, &CscMatrix::from(&rows), &values, &cones, settings)
                .ok()?;
        solver.solve();
        let mut coefficients = base.coefficients;
        for (change, amount) in basis.iter().zip(&solver.solution.x) {
            for (own, other) in coefficients.iter_mut().zip(&change.coefficients) {
                *own += other.clone() * amount;
            }
        }
        Some((coefficients, solver.solution.x[n - 1])).filter(|_| solver.solution.x.iter().all(|own| own.is_finite()))
    }

    /// Points of (0, 1] that are densest at its ends.
    fn grid(&self, for_each_degree: usize) -> Vec<f64> {
        let count = for_each_degree * (self.degree + 1);
        (0..=count).map(|k| ((1.0 - (std::f64::consts::PI * k as f64 / count as f64).cos()) / 2.0).max(1e-9)).collect()
    }

    /// The local minima of the margin, as shares of the length.
    fn minima(&self, coefficients: &[Float], length: f64) -> Vec<f64> {
        let (grid, margin) = (self.grid(12), |share: f64| self.margin(coefficients, share * length));
        let values: Vec<f64> = grid.iter().map(|&share| margin(share)).collect();
        let mut minima = Vec::new();
        for k in 0..grid.len() {
            let (before, after) = (k.saturating_sub(1), (k + 1).min(grid.len() - 1));
            if values[k] > values[before].min(values[after]) {
                continue;
            }
            let (mut low, mut high) = (grid[before], grid[after]);
            for _ in 0..24 {
                let (middle, gap) = ((low + high) / 2.0, (high - low) / 64.0);
                if margin(middle - gap) < margin(middle + gap) { high = middle + gap } else { low = middle - gap }
            }
            minima.push(if margin(low) < values[k] { low } else { grid[k] });
        }
        minima
    }

    /// A polynomial that is stable along a length, with half the best margin at least. `extra` carries the minima from one
    /// length to the next.
    fn stable_along(&self, length: f64, extra: &mut Vec<f64>) -> Option<Stable> {
        let mut best = None;
        for _ in 0..EXCHANGES {
            let samples: Vec<f64> = self.grid(4).iter().chain(&*extra).map(|share| share * length).collect();
            let Some((coefficients, at_samples)) = self.widest(&samples) else { break };
            let minima = self.minima(&coefficients, length);
            let margin =
                minima.iter().map(|share| self.margin(&coefficients, share * length)).fold(f64::INFINITY, f64::min);
            extra.splice(..0, minima);
            extra.truncate(4 * self.degree);
            best = Some(Stable { length, coefficients, margin }).filter(|_| margin > 0.0).or(best);
            if at_samples <= 0.0 || margin >= at_samples / 2.0 {
                break;
            }
        }
        best
    }

    /// The longest stable length, and a polynomial with room to spare on one that is shorter by the share `slack`.
    pub fn longest(&self, slack: f64) -> Option<(f64, Stable)> {
        // The bounds for order 1, of Markov and of Vichnevetsky.
        let (s, mut extra) = (self.degree as f64, Vec::new());
        let (mut low, mut high) = (0.0, if self.axis == Axis::Real { 2.0 * s * s } else { s });
        while high - low > WIDTH * high.max(1.0) {
            if self.deadline.has_passed() {
                return None;
            }
            let middle = (low + high) / 2.0;
            if self.stable_along(middle, &mut extra).is_some() { low = middle } else { high = middle }
        }
        Some((low, self.stable_along(Some(low * (1.0 - slack)).filter(|&length| length > 0.0)?, &mut extra)?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::Budget;

    /// Order 1 has 2s² by Chebyshev's polynomial and s − 1 on the imaginary axis, and RK4's polynomial is best for order 3.
    #[test]
    fn lengths_that_are_known_in_closed_form() {
        let deadline = Deadline::after(&Budget::default());
        for (axis, degree, order, known) in
            [(Axis::Real, 5, 1, 50.0), (Axis::Imaginary, 5, 1, 4.0), (Axis::Imaginary, 4, 3, 8f64.sqrt())]
        {
            let (length, stable) = Family { axis, degree, order, deadline }.longest(1e-6).unwrap();
            assert!((length / known - 1.0).abs() < 1e-7 && stable.margin > 0.0, "{length} for {known}");
        }
    }
}
