//! Conditions on the variables of a search, each as a set that some values must lie in.
//!
//! What is left of the values beyond their nearest point in the set is a residual, which least squares can drive to zero.

use super::graph::{Node, Tape};
use nalgebra::{DMatrix, DVector};
use std::ops::Range;

/// The cells of [0, 1] for each degree of a polynomial. It has at most one minimum in most of them.
const CELLS: usize = 3;

#[derive(Clone, Copy, PartialEq)]
pub enum Set {
    Zero,
    /// The search aims at zero, and the result may miss it by this much.
    Near(f64),
    /// No value is negative.
    Positive,
    /// The largest is not.
    AnyPositive,
    /// The polynomial with these coefficients is not negative on [0, 1].
    Curve,
    /// The 2-norm is at most this.
    Ball(f64),
}

#[derive(Clone)]
pub struct Condition {
    pub set: Set,
    pub values: Vec<Node>,
}

/// One value that is held in a set, as a combination of the outputs of a tape.
type Combination = Vec<(usize, f64)>;

fn horner(coefficients: &[f64], u: f64) -> f64 {
    coefficients.iter().rev().fold(0.0, |sum, own| sum * u + own)
}

/// Where a polynomial is least in one of some cells, which are finest at the ends of [0, 1].
fn lowest(coefficients: &[f64], cell: usize, cells: usize) -> f64 {
    let edge = |k: usize| (1.0 - (std::f64::consts::PI * k as f64 / cells as f64).cos()) / 2.0;
    let slope: Vec<f64> = coefficients.iter().enumerate().skip(1).map(|(k, own)| k as f64 * own).collect();
    let (mut low, mut high) = (edge(cell), edge(cell + 1));
    if horner(&slope, low) < 0.0 && horner(&slope, high) > 0.0 {
        for _ in 0..30 {
            let middle = (low + high) / 2.0;
            if horner(&slope, middle) < 0.0 { low = middle } else { high = middle }
        }
    }
    if horner(coefficients, low) < horner(coefficients, high) { low } else { high }
}

/// Conditions that are ready to be evaluated.
pub struct Conditions {
    tape: Tape,
    /// Each set, with its outputs of the tape and its rows among the residuals.
    blocks: Vec<(Set, Range<usize>, Range<usize>)>,
}

/// The residuals at a point, and what their derivatives need.
pub struct Residuals {
    pub values: DVector<f64>,
    /// For each row, what it is of the outputs near that point. It is empty where the condition holds with room.
    rows: Vec<Combination>,
}

impl Conditions {
    pub fn new(conditions: &[Condition]) -> Conditions {
        let (mut blocks, mut output, mut row) = (Vec::new(), 0, 0);
        for Condition { set, values } in conditions.iter().filter(|own| !own.values.is_empty()) {
            let rows = match set {
                Set::AnyPositive => 1,
                Set::Curve => CELLS * values.len(),
                _ => values.len(),
            };
            blocks.push((*set, output..output + values.len(), row..row + rows));
            (output, row) = (output + values.len(), row + rows);
        }
        Conditions { tape: Tape::new(conditions.iter().flat_map(|own| &own.values)), blocks }
    }

    pub fn rows(&self) -> usize {
        self.blocks.last().map_or(0, |(.., rows)| rows.end)
    }

    /// Each value is moved by its shift first, and each inequality must hold by `margin`.
    pub fn residuals(&self, x: &[f64], shifts: &DVector<f64>, margin: f64) -> Residuals {
        let (outputs, mut rows) = (self.tape.values(x), Vec::<Combination>::new());
        let mut values = shifts.clone();
        for (set, own, range) in &self.blocks {
            let held = &outputs.as_slice()[own.clone()];
            for (k, row) in range.clone().enumerate() {
                rows.push(match set {
                    Set::AnyPositive => own
                        .clone()
                        .max_by(|&a, &b| outputs[a].total_cmp(&outputs[b]))
                        .map(|at| (at, 1.0))
                        .into_iter()
                        .collect(),
                    Set::Curve => {
                        let u = lowest(held, k, range.len());
                        own.clone().zip(0..).map(|(at, power)| (at, u.powi(power))).collect()
                    }
                    _ => vec![(own.start + k, 1.0)],
                });
                values[row] += rows[row].iter().map(|&(at, weight)| weight * outputs[at]).sum::<f64>();
            }
            let (values, rows) = (&mut values.as_mut_slice()[range.clone()], &mut rows[range.clone()]);
            match *set {
                Set::Zero | Set::Near(_) => {}
                Set::Ball(radius) => beyond_ball(values, rows, own.start, radius * (1.0 - margin)),
                Set::Positive | Set::AnyPositive | Set::Curve => {
                    for (value, row) in values.iter_mut().zip(rows) {
                        *value -= margin;
                        if *value >= 0.0 {
                            (*value, *row) = (0.0, Vec::new());
                        }
                    }
                }
            }
        }
        Residuals { values, rows }
    }

    /// The derivative of each residual as a column.
    pub fn gradients(&self, x: &[f64], residuals: &Residuals) -> DMatrix<f64> {
        let (of_outputs, mut gradients) = (self.tape.gradients(x), DMatrix::zeros(x.len(), self.rows()));
        for (mut column, row) in gradients.column_iter_mut().zip(&residuals.rows) {
            for &(at, weight) in row {
                column.axpy(weight, &of_outputs.column(at), 1.0);
            }
        }
        gradients
    }

    /// The largest residual. Where a result is judged, and not searched for, the sets that are aimed at have their room.
    pub fn violation(&self, x: &[f64], margin: f64, is_result: bool) -> f64 {
        let residuals = self.residuals(x, &DVector::zeros(self.rows()), margin).values;
        let mut largest = 0f64;
        for (set, _, rows) in &self.blocks {
            let room = if let (Set::Near(room), true) = (set, is_result) { *room } else { 0.0 };
            for value in &residuals.as_slice()[rows.clone()] {
                largest = if value.is_finite() { largest.max(value.abs() - room) } else { f64::INFINITY };
            }
        }
        largest
    }
}

/// v (1 − radius/|v|) outside the ball, and zero inside.
fn beyond_ball(values: &mut [f64], rows: &mut [Combination], first: usize, radius: f64) {
    let (given, norm) = (values.to_vec(), values.iter().map(|own| own * own).sum::<f64>().sqrt());
    for (i, (value, row)) in values.iter_mut().zip(rows).enumerate() {
        if norm <= radius {
            (*value, *row) = (0.0, Vec::new());
            continue;
        }
        *value *= 1.0 - radius / norm;
        *row =
            given.iter().enumerate().map(|(j, other)| (first + j, radius * given[i] * other / norm.powi(3))).collect();
        row[i].1 += 1.0 - radius / norm;
    }
}
