//! Whether a tableau stands for itself or for a method that it was rounded from, and its orders in that reading.

use super::order::{self, Order, OrderTest, Orders};
use super::rounding::{self, Reading};
use super::stability::{Identities, RationalFunction, Stability};
use super::structure::{self, Properties};
use super::{Number, Options, changes, nearest, suspects};
use crate::algebra::{Affine, Ball, Exact, Scalar, Undecided};
use crate::error::Result;
use crate::expand::{StageAlgebra, Weights};
use crate::method::{Method, Rosenbrock, Row, Step, Tableau};
use crate::syntax::Comparison;
use crate::syntax::form::Form;
use crate::trees::{Coupling, Tree};
use std::sync::OnceLock;

/// The most trees that are gone through in affine arithmetic.
const AFFINE_TREES: usize = 2500;

/// The entries as enclosures of those that they may have been rounded from.
pub struct Rounded {
    pub balls: Step<Ball>,
    pub affine: Step<Affine>,
    /// To how many digits its orders hold.
    pub digits: usize,
    /// The order on autonomous problems, to those digits.
    pub order: usize,
    /// The entries of a linear formula, if that is what was judged.
    pub form: Option<Form<Ball>>,
    properties: OnceLock<Option<Properties>>,
}

pub struct Judged {
    pub orders: Orders,
    pub rounded: Option<Rounded>,
}

impl Rounded {
    pub fn new(balls: Step<Ball>, digits: usize, order: usize, form: Option<Form<Ball>>) -> Rounded {
        let affine = balls.map(|ball| ball.clone().into());
        Rounded { balls, affine, digits, order, form, properties: OnceLock::new() }
    }

    /// `None` unless it is a Runge–Kutta method.
    pub fn properties(&self) -> Option<&Properties> {
        let limit = || rounding::quadrature_limit(&self.balls, &self.balls.b);
        self.properties
            .get_or_init(|| self.balls.is_runge_kutta().then(|| Properties::of(&self.affine, limit())))
            .as_ref()
    }

    pub fn stability(&self) -> Box<dyn Stability> {
        if self.balls.stages() > rounding::MOST_STAGES && self.balls.blocks().len() == self.balls.stages() {
            return Box::new(rounding::too_many_stages());
        }
        let symmetric = self.properties().is_some_and(|own| own.symmetric || own.symplectic);
        // With a stage for each linear solve, no terms of R have to cancel.
        let compact = Rosenbrock::of_step(&self.affine).map(|own| own.on_linear_problems());
        let algebra = StageAlgebra::of(&structure::in_use(compact.as_ref().unwrap_or(&self.affine)));
        nearest::stability(&algebra, self.order, symmetric)
    }
}

/// The stability of exact entries, from R(z) in lowest terms.
pub fn exact_stability(algebra: &StageAlgebra<Exact>) -> Box<dyn Stability> {
    Box::new(RationalFunction::new(algebra.stability_function().reduced(), Identities::default()))
}

/// By this two readings of one tableau are compared.
fn total_order(orders: &Orders) -> usize {
    orders.each().iter().sum::<usize>() + orders.autonomous_order()
}

/// Whether one entry of a form, changed beyond its own last digit, takes a strict order to the lenient one.
fn slip_explains(method: &Method, tableau: &Tableau, strict: &Orders, lenient: &Orders) -> bool {
    let [tight, loose] = [Reading::Strict, Reading::Loose].map(|reading| rounding::form_balls(method, reading, 60));
    let gained = strict.each().into_iter().zip(lenient.each()).position(|(strict, lenient)| strict < lenient);
    let Some(((tight, loose), row)) = tight.zip(loose).zip(gained) else { return false };
    let conditions =
        |form: &Form<Ball>, order: usize| changes::tree_residuals(form, Some(tableau.coupling), row, order);
    let is_slip =
        |(place, value): &(usize, Ball)| loose.entries().nth(*place).is_some_and(|own| !(own - value).may_vanish());
    let tight = tight.map(|own| own.with_precision(own.precision().max(400)));
    changes::reaching(&conditions, &tight, lenient.each()[row]).iter().any(|change| change.values.iter().all(is_slip))
}

/// The balls of the reading that gives the highest orders, with those orders. `None` if no entry may be a rounding.
fn best_reading(method: &Method, tableau: &Tableau, options: &Options) -> Result<Option<(Orders, Step<Ball>)>> {
    if let Some(tolerance) = &options.tolerance {
        let Some(balls) = rounding::balls_within(tableau, tolerance, options.digits) else { return Ok(None) };
        return Ok(Some((order::judge(&balls, Some(&Ball::rational(tolerance, 64)))?, balls)));
    }
    let Some(balls) = rounding::balls(method, tableau, Reading::Strict, options.digits) else { return Ok(None) };
    let strict = order::judge(&balls, None)?;
    // The loose reading cannot help where the strict one fails by far more than any entry is uncertain.
    let could_help = |loose: &Step<Ball>| {
        let widest = loose.entries().map(|entry| entry.radius().to_f64()).fold(0.0, f64::max);
        let worst = |row: &Order| {
            row.principal.iter().filter_map(|failure| Some(failure.residual.ball(32)?.magnitude())).fold(0.0, f64::max)
        };
        strict.rows().any(|row| worst(row) < 1e3 * widest) || strict.autonomous.is_some()
    };
    if let Some(loose) = rounding::balls(method, tableau, Reading::Loose, options.digits).filter(could_help) {
        let lenient = order::judge(&loose, None)?;
        // One slip that explains the whole loss is likelier than short digits that hide it.
        let is_explained = || match &method.form {
            Some(_) => Ok(slip_explains(method, tableau, &strict, &lenient)),
            None => suspects::explains(method, tableau, &balls, &strict, &lenient),
        };
        if total_order(&lenient) > total_order(&strict) && !is_explained()? {
            return Ok(Some((lenient, loose)));
        }
    }
    Ok(Some((strict, balls)))
}

/// Equations that are known to hold, each reduced by those before it.
#[derive(Default)]
struct Imposed(Vec<Affine>);

impl Imposed {
    fn reduce(&self, value: &Affine) -> Affine {
        self.0.iter().fold(value.clone(), |value, residual| value.given_zero(residual))
    }

    /// Returns whether the equation agrees with those before it.
    fn add(&mut self, residual: &Affine) -> bool {
        let reduced = self.reduce(residual);
        let agrees = residual.may_vanish() && reduced.may_vanish();
        if agrees && reduced.to_ball().radius_f64() > 4.0 * reduced.centre().radius_f64() {
            self.0.push(reduced);
        }
        agrees
    }
}

/// The order of a row again, in affine arithmetic, where its trees are few enough. Balls let each condition
/// hold for a method of its own. Here one method must meet them all, which few digits can no longer do by chance.
/// With many digits that is no danger, and only the error terms are enclosed more tightly.
fn sharpened(tableau: &Step<Affine>, row: Row, known: &Orders, limit: Option<usize>) -> Result<Option<Order>> {
    let Some(before) = known.of(row) else { return Ok(None) };
    if !tableau.share_defects().iter().all(Affine::may_vanish)
        || before.conditions.is_none_or(|count| count + before.next_conditions > AFFINE_TREES)
    {
        return Ok(None);
    }
    let (mut engine, mut imposed) = (Weights::new(tableau, known.autonomous.is_some()), Imposed::default());
    let mut test = OrderTest::start();
    if known.autonomous.is_none() {
        for defect in tableau.node_defects() {
            imposed.add(&defect);
        }
    }
    loop {
        let level: Vec<(Tree, Affine)> = engine.residuals(test.order + 1, row)?;
        let tighter = |raw: &Affine| {
            let reduced = imposed.reduce(raw);
            if reduced.to_ball().radius_f64() < raw.to_ball().radius_f64() { reduced } else { raw.clone() }
        };
        test.residuals = level.iter().map(|(tree, raw)| (*tree, tighter(raw))).collect();
        test.failing = (0..level.len()).filter(|&i| !test.residuals[i].1.may_vanish()).collect();
        let is_last = limit.map_or(test.order == before.order, |limit| test.order >= limit || !test.failing.is_empty());
        if is_last {
            test.is_open = limit.is_none() && before.is_open() && test.failing.is_empty();
            break;
        }
        let clash = level.iter().position(|(_, raw)| !imposed.add(raw) && limit.is_some());
        let is_close =
            |(tree, residual): &(Tree, Affine)| rounding::is_close(residual.magnitude(), engine.trees.density(*tree));
        if clash.is_some() || limit.is_some() && !test.residuals.iter().all(is_close) {
            (test.is_open, test.failing) = (clash.is_none(), clash.into_iter().collect());
            break;
        }
        test.accept_order(level.len(), level.iter().map(|(_, raw)| raw.centre()));
        if test.conditions.is_none_or(|count| count > AFFINE_TREES) {
            return Ok(None);
        }
    }
    let residual = if test.order == before.order { before.residual.clone() } else { test.largest.clone() };
    Ok(Some(Order { residual, ..order::describe_row(&test, &engine.trees, tableau, row, known.autonomous.is_none()) }))
}

/// Whether the method has, to its digits, a borderline property that its entries as typed lack.
fn gains_structure(tableau: &Tableau, rounded: &Rounded) -> bool {
    let identities = |own: &Properties| (own.assumptions, own.symplectic, own.symmetric, own.stiffly_accurate);
    if rounded.properties().is_some_and(|own| identities(own) != identities(&Properties::of(tableau, usize::MAX))) {
        return true;
    }
    if !tableau.inputs.is_empty() || tableau.highest_derivative() > 1 {
        return false;
    }
    if tableau.stages() > rounding::MOST_STAGES {
        return false;
    }
    if tableau.parts() > 0 {
        let gains = |part: usize| {
            let own = Rounded::new(rounded.balls.part_alone(part), rounded.digits, rounded.order, None);
            gains_structure(&tableau.part_alone(part), &own)
        };
        return tableau.coupling == Coupling::Any && (0..tableau.parts()).any(gains);
    }
    let typed = exact_stability(&StageAlgebra::of(&structure::in_use(tableau)));
    let nearest = rounded.stability();
    let limit_moves = match (nearest.at_infinity(), typed.at_infinity()) {
        (Ok(Number::Exact(limit)), typed) => !matches!(typed, Ok(Number::Exact(own)) if own == limit),
        _ => false,
    };
    limit_moves || nearest.dissipation_order().is_ok_and(|order| Ok(order) != typed.dissipation_order())
}

/// Whether the one order that rounding would add to an exact second order is more likely a small error constant.
fn is_marginal_gain(exact: &Orders, rounded: &Orders) -> bool {
    let misses = |failure: &order::Failure| {
        let size = failure.residual.ball(64).zip(failure.condition.tree.as_ref());
        size.is_some_and(|(residual, tree)| !rounding::is_very_close(residual.magnitude(), tree.density))
    };
    exact.main.order >= 2
        && exact.autonomous.is_none()
        && rounded.main.order == exact.main.order + 1
        && exact.main.failures.iter().any(misses)
}

/// The orders, and the enclosures of the entries if the tableau is taken as rounded.
pub fn judge(method: &Method, tableau: &Tableau, options: &Options) -> Result<Judged> {
    let mut exact = order::judge(tableau, None)?;
    if method.restricted(Comparison::Equal).next().is_some() {
        exact.leave_open(&Undecided::because("an equation ties the parameters"));
    }
    let as_typed = || Ok(Judged { orders: exact.clone(), rounded: None });
    let is_free = options.tolerance.is_none() && !method.inexact;
    let terminates = is_free && rounding::terminates_by_design(method);
    if terminates && exact.main.order > 0 {
        return as_typed();
    }
    let Some((mut orders, balls)) = best_reading(method, tableau, options)? else { return as_typed() };
    let carried = rounding::carried(method).filter(|_| options.tolerance.is_none());
    let is_coarse = carried.is_some_and(|digits| digits < rounding::SHARP_DIGITS);
    let affine = rounding::affine(method, tableau, &balls, carried.is_some() && !is_coarse);
    for row in balls.results() {
        let limit = is_coarse.then(|| rounding::order_limit(&balls, balls.weights(row)));
        if let Some(order) = sharpened(&affine, row, &orders, limit)? {
            if row == Row::Next { orders.main = order } else { orders.embedded = Some(order) }
        }
    }
    let rounded = Rounded {
        digits: rounding::digits_held(orders.residual(), carried),
        order: orders.autonomous_order(),
        balls,
        affine,
        form: None,
        properties: OnceLock::new(),
    };
    let is_rounded = match total_order(&orders).cmp(&total_order(&exact)) {
        std::cmp::Ordering::Greater => !is_free || !is_marginal_gain(&exact, &orders),
        std::cmp::Ordering::Less => method.inexact,
        std::cmp::Ordering::Equal => {
            method.inexact
                || is_free && !terminates && exact.main.order == 0
                || is_free && exact.autonomous.is_some() && orders.autonomous.is_none()
                || is_free && !is_coarse && gains_structure(tableau, &rounded)
        }
    };
    if !is_rounded {
        return as_typed();
    }
    for (row, exact) in [&mut orders.main].into_iter().chain(&mut orders.embedded).zip(exact.rows()) {
        row.exact = exact.order == row.order && !method.inexact;
    }
    Ok(Judged { orders: Orders { digits: Some(rounded.digits), ..orders }, rounded: Some(rounded) })
}
