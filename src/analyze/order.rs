//! The order of a method, decided by rooted trees: exactly, or else to the digits of its entries.

use super::rounding::{self, Reading};
use super::{Number, Options, structure, suspects};
use crate::algebra::{Ball, Exact, Function, Scalar, decimal};
use crate::error::Result;
use crate::expand::{Condition, StageAlgebra, Weights, gradient, index_form};
use crate::method::{Butcher, Method, Nodal, Tableau};
use crate::trees::{Tree, Trees};

/// How many failing conditions, and how many principal error terms, are kept for the report.
const SHOWN: usize = 5;
/// How many failing conditions are asked about the size of a slip.
const WITNESSES: usize = 6;
/// From this order on the simplifying assumptions are tried first, since the trees are many.
const HIGH_ORDER: usize = 11;
/// The highest order whose error norm is computed for a method whose order needed no trees.
const HIGHEST_NORM: usize = 12;

#[derive(Clone, Debug)]
pub struct Failure {
    pub condition: Condition,
    /// Φ − 1/γ, and that over σ, which is the coefficient in the local error.
    pub residual: Number,
    pub coefficient: Number,
}

/// The order of one row of weights.
#[derive(Clone, Debug)]
pub struct Order {
    pub order: usize,
    pub exact: bool,
    /// How many conditions hold, unless the simplifying assumptions stood in for them.
    pub conditions: Option<usize>,
    /// The largest residual among them.
    pub residual: Ball,
    /// The conditions of the next order: how many there are and how many fail, the first of those, and the largest.
    pub next: (usize, usize),
    pub failures: Vec<Failure>,
    pub principal: Vec<Failure>,
    /// The trees of the largest of them.
    pub witnesses: Vec<Tree>,
    /// The 2-norm of (Φ − 1/γ)/σ over the next order.
    pub norm: Option<Number>,
}

#[derive(Clone, Debug)]
pub struct Orders {
    pub main: Order,
    pub embedded: Option<Order>,
    /// The order on autonomous problems, and the stages at fault, if the nodes are not the row sums.
    pub autonomous: Option<(usize, Vec<usize>)>,
    /// To how many digits the orders hold, if not exactly.
    pub digits: Option<usize>,
}

impl Orders {
    pub fn exact(main: Order) -> Orders {
        Orders { main, embedded: None, autonomous: None, digits: None }
    }

    pub fn rows(&self) -> impl Iterator<Item = &Order> {
        [&self.main].into_iter().chain(&self.embedded)
    }

    pub fn residual(&self) -> &Ball {
        self.rows().map(|row| &row.residual).max_by(|a, b| compare_sizes(a, b)).unwrap_or(&self.main.residual)
    }

    pub fn each(&self) -> Vec<usize> {
        self.rows().map(|row| row.order).collect()
    }
}

fn compare_sizes(a: &Ball, b: &Ball) -> std::cmp::Ordering {
    a.to_float(32).abs().total_cmp(&b.to_float(32).abs())
}

/// What differs between judging exactly and judging to some digits.
pub trait Arithmetic: Scalar {
    /// Which of the residuals of one order fail.
    fn failing(level: &Level<Self>, tableau: &Butcher<Self>, weights: &[Self], tolerance: Option<&Ball>) -> Vec<usize>;
    /// An order that the weights cannot pass.
    fn limit(tableau: &Butcher<Self>, weights: &[Self]) -> usize;
    fn number(&self) -> Number;
    fn root(&self) -> Number;
    fn ball(&self) -> Option<&Ball>;
}

/// The residuals of the trees of one order.
pub struct Level<'a, T> {
    pub trees: &'a Trees,
    pub residuals: &'a [(Tree, T)],
}

impl Arithmetic for Exact {
    fn failing(level: &Level<Exact>, _: &Tableau, _: &[Exact], _: Option<&Ball>) -> Vec<usize> {
        (0..level.residuals.len()).filter(|&i| !level.residuals[i].1.is_zero()).collect()
    }
    fn limit(_: &Tableau, _: &[Exact]) -> usize {
        usize::MAX
    }
    fn number(&self) -> Number {
        Number::Exact(self.clone())
    }
    fn root(&self) -> Number {
        Number::Root(self.clone())
    }
    fn ball(&self) -> Option<&Ball> {
        None
    }
}

impl Arithmetic for Ball {
    fn failing(level: &Level<Ball>, tableau: &Butcher<Ball>, weights: &[Ball], tolerance: Option<&Ball>) -> Vec<usize> {
        let Level { trees, residuals } = level;
        let fails = |i: &usize| !rounding::holds(&residuals[*i].1, trees.density(residuals[*i].0), tolerance);
        let plain: Vec<usize> = (0..residuals.len()).filter(fails).collect();
        if !plain.is_empty() || tolerance.is_some() || tableau.is_linearly_implicit() {
            return plain;
        }
        // Ball arithmetic overestimates where large entries cancel. The mean value theorem does not:
        // the radius is Σ |∂Φ/∂entry|·radius. It is dearer, so only the likeliest failures get it.
        let mut doubtful: Vec<usize> =
            (0..residuals.len()).filter(|&i| residuals[i].1.radius().to_f64() > rounding::WIDE).collect();
        doubtful.sort_by(|&i, &j| residuals[j].1.magnitude().total_cmp(&residuals[i].1.magnitude()));
        let radii = Butcher { b: weights.to_vec(), ..tableau.clone() }.map(|entry| entry.radius().to_f64());
        let sharp = |i: &usize| {
            let (tree, residual) = &residuals[*i];
            let derivatives = gradient(tableau, weights, trees, *tree).1;
            let radius: f64 = derivatives
                .entries()
                .zip(radii.entries())
                .map(|(d, radius)| (d.magnitude() + d.radius().to_f64()) * radius)
                .sum();
            residual.magnitude() > 1.01 * radius + 1e-6 * residual.radius().to_f64().min(rounding::WIDE)
        };
        doubtful.into_iter().take(3).filter(sharp).collect()
    }
    fn limit(tableau: &Butcher<Ball>, weights: &[Ball]) -> usize {
        rounding::order_limit(tableau, weights)
    }
    fn number(&self) -> Number {
        Number::Near(self.midpoint())
    }
    fn root(&self) -> Number {
        Number::Near(self.midpoint().apply(Function::Sqrt))
    }
    fn ball(&self) -> Option<&Ball> {
        Some(self)
    }
}

/// Where the conditions on one row of weights first fail.
pub struct Climb<T> {
    pub order: usize,
    pub conditions: Option<usize>,
    pub largest: Ball,
    /// The residuals of the next order, and which of them fail.
    pub residuals: Vec<(Tree, T)>,
    pub failing: Vec<usize>,
}

impl<T: Scalar> Climb<T> {
    /// The trees whose conditions fail by most.
    pub fn witnesses(&self) -> Vec<Tree> {
        let mut failing: Vec<&(Tree, T)> = self.failing.iter().map(|&i| &self.residuals[i]).collect();
        failing.sort_by_cached_key(|(_, residual)| std::cmp::Reverse(residual.magnitude().to_bits()));
        failing.into_iter().take(WITNESSES).map(|(tree, _)| *tree).collect()
    }
}

fn raise<'a, T: Arithmetic + 'a>(largest: &mut Ball, values: impl Iterator<Item = &'a T>) {
    let candidate = values
        .filter_map(T::ball)
        .max_by(|a, b| compare_sizes(a, b))
        .filter(|candidate| compare_sizes(candidate, largest).is_gt());
    candidate.into_iter().for_each(|candidate| *largest = candidate.midpoint().apply(Function::Abs));
}

/// Butcher's theorem: B(p), C(q) and D(r) give order p if p ≤ q + r + 1 and p ≤ 2q + 2. No method passes its p.
fn by_assumptions<T: Arithmetic>(algebra: &StageAlgebra<T>, limit: usize) -> Option<(usize, Ball)> {
    let (p, q, r) = structure::assumptions(algebra, limit);
    let mut largest = Ball::zero(64);
    let held = algebra
        .quadrature()
        .take(p)
        .chain(algebra.stage_conditions().take(q))
        .chain(algebra.column_conditions().take(r));
    held.filter(|_| algebra.b[0].ball().is_some()).for_each(|values| raise(&mut largest, values.iter()));
    (q > 0 && p <= q + r + 1 && p <= 2 * q + 2 || p <= 1).then_some((p, largest))
}

pub fn climb<T: Arithmetic>(
    engine: &mut Weights<T>,
    tableau: &Butcher<T>,
    weights: &[T],
    tolerance: Option<&Ball>,
) -> Result<Climb<T>> {
    let limit = if tolerance.is_some() { 2 * tableau.stages() + 2 } else { T::limit(tableau, weights) };
    let mut climb =
        Climb { order: 0, conditions: Some(0), largest: Ball::zero(64), residuals: Vec::new(), failing: Vec::new() };
    loop {
        if climb.order == 6 && !tableau.is_linearly_implicit() && !tableau.is_explicit() {
            let algebra = StageAlgebra::of(&Butcher { b: weights.to_vec(), ..tableau.clone() });
            if let Some((order, largest)) = by_assumptions(&algebra, limit).filter(|(order, _)| *order >= HIGH_ORDER) {
                let residuals = if order <= HIGHEST_NORM { engine.residuals(order + 1, weights)? } else { Vec::new() };
                let failing = (0..residuals.len()).filter(|&i| !residuals[i].1.may_vanish()).collect();
                return Ok(Climb { order, conditions: None, largest, residuals, failing });
            }
        }
        climb.residuals = engine.residuals(climb.order + 1, weights)?;
        climb.failing =
            T::failing(&Level { trees: &engine.trees, residuals: &climb.residuals }, tableau, weights, tolerance);
        if !climb.failing.is_empty() || climb.order == limit {
            return Ok(climb);
        }
        raise(&mut climb.largest, climb.residuals.iter().map(|(_, residual)| residual));
        climb.conditions = climb.conditions.map(|count| count + climb.residuals.len());
        climb.order += 1;
    }
}

/// The stages whose node is not their row sum.
pub fn misplaced<T: Scalar>(tableau: &Butcher<T>, tolerance: Option<&Ball>) -> Vec<usize> {
    let off =
        |defect: &T| tolerance.map_or(!defect.may_vanish(), |tolerance| defect.magnitude() > tolerance.magnitude());
    let stages = (0..tableau.stages()).chain((0..tableau.stages()).filter(|&i| tableau.direction(i).is_some()));
    let mut stages: Vec<usize> =
        stages.zip(tableau.node_defects()).filter(|(_, defect)| off(defect)).map(|(i, _)| i).collect();
    stages.sort();
    stages.dedup();
    stages
}

/// The orders alone, as written.
pub fn plain_orders<T: Arithmetic>(tableau: &Butcher<T>, tolerance: Option<&Ball>) -> Result<Vec<usize>> {
    let mut engine = Weights::new(tableau, !misplaced(tableau, tolerance).is_empty());
    tableau.weight_rows().map(|weights| Ok(climb(&mut engine, tableau, weights, tolerance)?.order)).collect()
}

pub fn describe<T: Arithmetic>(climb: &Climb<T>, trees: &Trees, left: impl Fn(Tree) -> crate::syntax::Expr) -> Order {
    let coefficients: Vec<T> =
        climb.residuals.iter().map(|(tree, residual)| residual.scaled((1, trees.symmetry(*tree)))).collect();
    let failure = |&i: &usize| {
        let (tree, residual) = &climb.residuals[i];
        Failure {
            condition: Condition::of_tree(trees, *tree, left(*tree)),
            residual: residual.number(),
            coefficient: coefficients[i].number(),
        }
    };
    let mut by_size: Vec<(f64, usize)> = climb.failing.iter().map(|&i| (coefficients[i].magnitude(), i)).collect();
    by_size.sort_by(|a, b| b.0.total_cmp(&a.0));
    Order {
        order: climb.order,
        exact: true,
        conditions: climb.conditions,
        residual: climb.largest.clone(),
        next: (climb.residuals.len(), climb.failing.len()),
        failures: climb.failing.iter().take(SHOWN).map(failure).collect(),
        principal: by_size.iter().take(SHOWN).map(|(_, i)| failure(i)).collect(),
        witnesses: climb.witnesses(),
        norm: (!coefficients.is_empty()).then(|| T::dot(&coefficients, &coefficients).root()),
    }
}

fn judge<T: Arithmetic>(tableau: &Butcher<T>, tolerance: Option<&Ball>) -> Result<Orders> {
    let misplaced = misplaced(tableau, tolerance);
    let mut engine = Weights::new(tableau, !misplaced.is_empty());
    let mut rows = Vec::new();
    for (weights, name) in tableau.weight_rows().zip(["b", "b_hat"]) {
        let mut climb = climb(&mut engine, tableau, weights, tolerance)?;
        if misplaced.is_empty() && climb.order > 1 {
            raise(&mut climb.largest, tableau.node_defects().iter());
        }
        // The sums over a and c do not say what a derivative stage does, so there the weight keeps its name.
        let left = |tree| match tableau.is_linearly_implicit() {
            true => crate::syntax::Expr::name("Phi"),
            false => index_form(&engine.trees, tree, name, misplaced.is_empty()),
        };
        rows.push(Order { exact: weights[0].ball().is_none(), ..describe(&climb, &engine.trees, left) });
    }
    let autonomous = match misplaced.is_empty() {
        true => None,
        false => {
            let consistent = Butcher { c: tableau.row_sums(), ..tableau.clone() };
            Some((climb(&mut Weights::new(&consistent, false), &consistent, &tableau.b, tolerance)?.order, misplaced))
        }
    };
    Ok(Orders { main: rows.remove(0), embedded: rows.pop(), autonomous, digits: None })
}

/// The orders, and the entries as balls if the orders rest on them.
pub fn of_tableau(method: &Method, tableau: &Tableau, options: &Options) -> Result<(Orders, Option<Butcher<Ball>>)> {
    let exact = judge(tableau, None)?;
    let tolerance = options.tolerance.as_ref().map(|tolerance| Ball::rational(tolerance, 64));
    let readings = match &options.tolerance {
        Some(tolerance) => [rounding::balls_within(tableau, tolerance, options.digits), None],
        None => {
            [Reading::Strict, Reading::Loose].map(|reading| rounding::balls(method, tableau, reading, options.digits))
        }
    };
    let [Some(mut balls), loose] = readings else { return Ok((exact, None)) };
    let mut rounded = judge(&balls, tolerance.as_ref())?;
    // The loose reading cannot help where the strict one fails by far more than any entry is uncertain.
    let could_help = |loose: &Butcher<Ball>| {
        let widest = loose.entries().map(|entry| entry.radius().to_f64()).fold(0.0, f64::max);
        let worst = |row: &Order| {
            row.principal.iter().filter_map(|failure| Some(failure.residual.ball(32)?.magnitude())).fold(0.0, f64::max)
        };
        rounded.rows().any(|row| worst(row) < 1e3 * widest) || rounded.autonomous.is_some()
    };
    if let Some(loose) = loose.filter(could_help) {
        let lenient = judge(&loose, None)?;
        // One slip that explains the whole loss is likelier than short digits that hide it.
        if score(&lenient) > score(&rounded) && !suspects::explains(method, tableau, &balls, &rounded, &lenient)? {
            (rounded, balls) = (lenient, loose);
        }
    }
    if score(&rounded) <= score(&exact) {
        return Ok((exact, None));
    }
    let digits = rounding::digits_held(rounded.residual(), rounding::carried(method).filter(|_| tolerance.is_none()));
    let uncertainty = Ball::rational(&decimal::power_of_ten(-(digits as i64) - 1), 32);
    for (row, exact) in [&mut rounded.main].into_iter().chain(&mut rounded.embedded).zip(exact.rows()) {
        let failures = row
            .failures
            .iter_mut()
            .chain(&mut row.principal)
            .flat_map(|failure| [&mut failure.residual, &mut failure.coefficient]);
        for number in failures.chain(&mut row.norm) {
            if let Number::Near(ball) = number {
                *ball = ball.widen(&uncertainty);
            }
        }
        row.exact = exact.order == row.order;
    }
    Ok((Orders { digits: Some(digits), ..rounded }, Some(balls)))
}

fn score(orders: &Orders) -> usize {
    orders.each().iter().sum::<usize>() + orders.autonomous.as_ref().map_or(orders.main.order, |(order, _)| *order)
}

/// The order is exact, from the simplifying assumptions. The error terms are from a tableau in balls if there is no small exact one.
pub fn of_nodal(nodal: &Nodal, digits: usize) -> Result<Orders> {
    if let Some(tableau) = (nodal.stages() <= 3).then(|| nodal.exact()).flatten() {
        return judge(&tableau, None);
    }
    let proof = by_assumptions(&StageAlgebra::of_nodal(nodal), usize::MAX);
    let (order, largest) =
        proof.ok_or_else(|| crate::error::Error::unfinished("the simplifying assumptions do not decide this order"))?;
    let (mut climb, mut trees) =
        (Climb { order, conditions: None, largest, residuals: Vec::new(), failing: Vec::new() }, Trees::new(&[]));
    if order <= HIGHEST_NORM {
        let balls = nodal.balls(decimal::bits(digits) + 96);
        let mut engine = Weights::new(&balls, false);
        climb.residuals = engine.residuals(order + 1, &balls.b)?;
        climb.failing = (0..climb.residuals.len()).filter(|&i| !climb.residuals[i].1.may_vanish()).collect();
        trees = engine.trees;
    }
    Ok(Orders::exact(describe(&climb, &trees, |tree| index_form(&trees, tree, "b", true))))
}
