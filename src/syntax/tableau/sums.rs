//! Rough sums of entries, by which the readers tell weights from nodes.

use crate::syntax::Expr;

/// Sums are compared to this much, which four printed digits reach.
pub const CLOSE: f64 = 2e-3;

pub fn approximate(entry: &Expr) -> Option<f64> {
    Some(entry.ball(53).ok()?.to_f64())
}

pub fn total<'a>(entries: impl IntoIterator<Item = &'a Expr>) -> Option<f64> {
    entries.into_iter().map(approximate).sum()
}

pub fn is_near(a: Option<f64>, b: Option<f64>) -> bool {
    a.zip(b).is_some_and(|(a, b)| (a - b).abs() < CLOSE)
}
