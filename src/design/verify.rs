//! Whether a designed method is what was asked for, by the analysis of `check`, which shares nothing with the search
//! but the B-series.

use super::request::{Bound, Measure, Request};
use crate::analyze::{Number, Options};
use crate::check::quantities::{Quantity, Value};
use crate::check::{Analysis, Stable};
use crate::method::Method;

pub struct Verified {
    pub method: Method,
    pub orders: Vec<usize>,
    /// To how many digits they hold, if not exactly.
    pub digits: Option<usize>,
    pub measures: Vec<(Measure, Value)>,
}

fn measured(analysis: &Analysis, measure: Measure) -> Option<Value> {
    (Quantity::named(measure.name())?.compute)(analysis).ok()
}

/// Only what is decided counts.
fn meets(value: &Value, bound: &Bound) -> bool {
    let Value::Number(number) = value else { return false };
    if matches!(number, Number::Infinite) {
        return bound.is_from_below();
    }
    let by_balls = || (number.ball(512)? - bound.value.to_ball(512)?).sign();
    let exactly = || number.square()?.partial_cmp(&bound.value.pow(2));
    by_balls().or_else(exactly).is_some_and(|sign| bound.comparison.holds(sign))
}

/// `least` is what the objective must reach.
pub fn verified(method: Method, request: &Request, least: &Bound, a_stable: bool) -> Option<Verified> {
    let method = Method { a_stable_only: false, derived: true, row_sums: false, ..method };
    let analysis = Analysis::new(method, Options { digits: request.digits.unwrap_or(0).max(20), ..Options::default() });
    let orders = analysis.orders().ok()?;
    let wanted = [Some(request.order), request.embedded].into_iter().flatten();
    orders.rows().zip(wanted).all(|(row, order)| row.reaches(order) == Ok(true)).then_some(())?;
    let step = analysis.method.numbers()?;
    if step.b_hat.as_ref() == Some(&step.b) || a_stable && analysis.is_stable(Stable::A).ok()? != Ok(true) {
        return None;
    }
    let mut measures = vec![(least.measure, measured(&analysis, least.measure).filter(|own| meets(own, least))?)];
    for measure in Measure::all().filter(|own| *own != least.measure) {
        let value = measured(&analysis, measure)?;
        request.bounds.iter().filter(|own| own.measure == measure).all(|own| meets(&value, own)).then_some(())?;
        measures.push((measure, value));
    }
    request
        .bounds
        .iter()
        .filter(|own| own.measure == least.measure)
        .all(|own| meets(&measures[0].1, own))
        .then_some(())?;
    let (orders, digits) = (orders.each(), orders.digits);
    Some(Verified { method: analysis.method, orders, digits, measures })
}
