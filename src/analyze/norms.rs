//! The sizes by which designers compare Runge–Kutta methods of one order.

use super::Number;
use super::number::Measured;
use crate::algebra::{Ball, Decided, Exact, Function, Rough, Undecided};
use crate::error::Result;
use crate::expand::Weights;
use crate::method::{Row, Step, Tableau};

/// The highest order of the trees for a formula in parameters, for an exact norm, for one in balls, and for one at all.
const SYMBOLIC: usize = 5;
const EXACT: usize = 7;
const IN_BALLS: usize = 10;
const HIGHEST: usize = 15;

impl Measured for Rough {
    fn number(&self) -> Number {
        Number::Near(self.to_ball())
    }
}

fn norm_in<T: Measured>(step: &Step<T>, order: usize) -> Result<Number> {
    let mut engine = Weights::new(step, !step.node_defects().iter().all(T::may_vanish));
    let residuals = engine.residuals(order, Row::Next)?;
    let terms: Vec<T> = residuals.iter().map(|(tree, own)| own.scaled((1, engine.trees.symmetry(*tree)))).collect();
    Ok(T::dot(&terms, &terms).number().sqrt())
}

/// The 2-norm of (Φ − 1/γ)/σ over the trees of an order. `exact` is there unless the entries are rounded.
pub fn error_norm(
    exact: Option<&Tableau>,
    balls: impl FnOnce() -> Option<Step<Ball>>,
    order: usize,
) -> Result<Decided<Number>> {
    let is_simple = |own: &Exact| own.as_rational().is_some() || order <= SYMBOLIC && own.size().0 <= 30;
    if let Some(step) = exact.filter(|own| order <= EXACT && own.entries().all(is_simple)) {
        return norm_in(step, order).map(Ok);
    }
    match balls().filter(|_| order <= HIGHEST) {
        None if order > HIGHEST => Ok(Err(Undecided::because("its trees are too many"))),
        None => Ok(Err(Undecided::parametric())),
        Some(step) if order <= IN_BALLS => norm_in(&step, order).map(Ok),
        Some(step) => norm_in(&step.map(|own| Rough::from(own)), order).map(Ok),
    }
}

/// The largest size of some exact entries.
pub fn largest<'a>(entries: impl IntoIterator<Item = &'a Exact>) -> Decided<Number> {
    let mut largest = Exact::zero();
    for entry in entries.into_iter().filter(|own| !own.is_zero()) {
        let size = if entry.sign().ok_or_else(Undecided::parametric)?.is_lt() { -entry } else { entry.clone() };
        if size > largest {
            largest = size;
        }
    }
    Ok(Number::Exact(largest))
}

pub fn largest_ball<'a>(entries: impl IntoIterator<Item = &'a Ball>) -> Number {
    Number::Near(entries.into_iter().fold(Ball::zero(64), |largest, own| largest.max(&own.apply(Function::Abs))))
}
