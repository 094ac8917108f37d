//! The classical and stiff orders of an exponential method. Both are decided exactly.

use super::order::{self, Climb};
use super::{Options, Orders, rounding};
use crate::algebra::{Ball, Exact, Scalar};
use crate::error::Result;
use crate::expand::stiff::{Stiff, StiffConditions, psi};
use crate::expand::{Condition, ExponentialWeights, Tensor};
use crate::method::{Exponential, Method, Operator};
use crate::syntax::Expr;

#[derive(Clone, Debug)]
pub struct StiffOrder {
    pub strong: usize,
    pub weak: usize,
    /// The first condition that fails in the strong form, and what is left of it.
    pub failure: (Condition, Expr),
    pub exact_for_constant_g: bool,
}

pub fn order(method: &Exponential, weights: &[Operator]) -> Result<StiffOrder> {
    let mut strong = 0;
    loop {
        let conditions = StiffConditions::through(strong + 1)?;
        let first_failure = |weak: bool| {
            let left = |condition: Stiff| {
                conditions.residuals(method, weights, condition, weak).into_iter().find(|left| !left.is_zero())
            };
            conditions.of_order(strong + 1).into_iter().find_map(|condition| Some((condition, left(condition)?)))
        };
        if let Some((condition, left)) = first_failure(false) {
            let linear_part = method.propagators[weights.len()] == Operator::phi(0, &Exact::one());
            return Ok(StiffOrder {
                strong,
                weak: strong + usize::from(first_failure(true).is_none()),
                failure: (conditions.condition(condition, None), Tensor::formula(&left)),
                exact_for_constant_g: linear_part && psi(1, weights, &method.c, &Exact::one()).is_zero(),
            });
        }
        strong += 1;
    }
}

/// The order for a bounded A. A Lawson method inherits the rounding of the tableau that it was built on.
pub fn classical(method: &Method, exponential: &Exponential, options: &Options) -> Result<Orders> {
    let carried = rounding::carried(method);
    let tolerance =
        options.tolerance.clone().or(carried.map(rounding::tolerance_of)).map_or(0.0, |tolerance| tolerance.to_f64());
    let mut rows = Vec::new();
    for weights in [&exponential.b].into_iter().chain(&exponential.b_hat) {
        let mut engine = ExponentialWeights::new(exponential);
        let mut climb = Climb {
            order: 0,
            conditions: Some(0),
            largest: Ball::zero(64),
            residuals: Vec::new(),
            failing: Vec::new(),
        };
        let consistent = exponential.propagators.iter().all(|propagator| propagator.taylor(0).is_one());
        loop {
            climb.residuals = engine.residuals(climb.order + 1, weights)?;
            let holds = |residual: &Exact| residual.is_zero() || tolerance > 0.0 && residual.magnitude() <= tolerance;
            climb.failing = (0..climb.residuals.len()).filter(|&i| !holds(&climb.residuals[i].1)).collect();
            if !climb.failing.is_empty() || !consistent || climb.order > 2 * weights.len() {
                break;
            }
            let sizes =
                climb.residuals.iter().filter_map(|(_, residual)| residual.to_ball(64)).chain([climb.largest.clone()]);
            climb.largest =
                sizes.max_by(|a, b| a.magnitude().total_cmp(&b.magnitude())).unwrap_or_else(|| Ball::zero(64));
            climb.conditions = climb.conditions.map(|count| count + climb.residuals.len());
            climb.order += 1;
        }
        rows.push(super::Order {
            exact: climb.largest.is_zero(),
            ..order::describe(&climb, &engine.trees, |_| Expr::name("Phi"))
        });
    }
    let orders = Orders { main: rows.remove(0), embedded: rows.pop(), autonomous: None, digits: None };
    let digits = orders.rows().any(|row| !row.exact).then(|| rounding::digits_held(orders.residual(), carried));
    Ok(Orders { digits, ..orders })
}
