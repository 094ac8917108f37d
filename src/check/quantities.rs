//! The table of what can be said of a method. Claims, constraints, JSON, the report and the manual all read it.

pub use super::value::Value;
use super::{Analysis, Stable};
use crate::algebra::{Decided, Exact, Undecided};
use crate::analyze::geometry::Geometric;
use crate::analyze::{Number, Order, Properties, Stability, members};
use crate::error::Result;
use crate::expand::{StageAlgebra, taylor};
use crate::method::{Row, Tableau};
use crate::trees::Coupling;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Count,
    Number,
    Property,
    Formula,
    Intervals,
    Roots,
    Counts,
}

/// Where a quantity is reported. Claims can name them all.
#[derive(Clone, Copy, PartialEq)]
pub enum Shown {
    Claims,
    Json,
    /// In JSON, and under this label in the table of stability and structure.
    Table(&'static str),
    /// The same in the table of orders.
    Order(&'static str),
}

/// What asking `derive` for a property of a Runge–Kutta method comes to.
#[derive(Clone, Copy)]
pub enum Demand {
    /// These values must vanish, however the stages are numbered.
    Identity(fn(&Tableau) -> Vec<Exact>),
    /// The same for values that single out a stage.
    OnAStage(fn(&Tableau) -> Vec<Exact>),
    Symmetry,
    ZeroStability,
    AStability,
    LStability,
}

pub struct Quantity {
    /// Its name, which is its key in JSON, and any other spellings.
    pub names: &'static [&'static str],
    pub kind: Kind,
    pub shown: Shown,
    /// Its line in the manual.
    #[cfg_attr(not(test), expect(dead_code))]
    pub meaning: &'static str,
    pub compute: fn(&Analysis) -> Result<Value>,
    /// If it can be a constraint.
    pub demand: Option<Demand>,
}

impl Quantity {
    pub fn named(name: &str) -> Option<&'static Quantity> {
        QUANTITIES.iter().find(|quantity| quantity.names.contains(&name))
    }

    const fn demanding(self, demand: Demand) -> Quantity {
        Quantity { demand: Some(demand), ..self }
    }

    pub fn names_of(kinds: &[Kind]) -> impl Iterator<Item = &'static str> {
        QUANTITIES.iter().filter(|quantity| kinds.contains(&quantity.kind)).flat_map(|quantity| quantity.names).copied()
    }
}

fn decided<T>(answer: Decided<T>, value: impl FnOnce(T) -> Value) -> Result<Value> {
    Ok(answer.map_or_else(Value::Undecided, value))
}

fn applicable<T>(answer: Option<T>, value: impl FnOnce(T) -> Value) -> Result<Value> {
    Ok(answer.map_or(Value::Inapplicable, value))
}

fn optional<T>(answer: Option<Decided<T>>, value: impl FnOnce(T) -> Value) -> Result<Value> {
    answer.map_or(Ok(Value::Inapplicable), |answer| decided(answer, value))
}

/// What R(z) tells.
fn one_step<T>(own: &Analysis, ask: fn(&dyn Stability) -> Decided<T>, value: impl FnOnce(T) -> Value) -> Result<Value> {
    let stability = own.stability()?;
    optional((own.root_condition()?.is_none() && own.method.parts() == 0).then(|| ask(stability)), value)
}

/// What is asked of methods for y′ = f only.
fn first_order<T>(
    own: &Analysis,
    ask: fn(&dyn Stability) -> Decided<T>,
    value: impl FnOnce(T) -> Value,
) -> Result<Value> {
    let stability = own.stability()?;
    optional(own.has_one_rate().then(|| ask(stability)), value)
}

fn stable_for(own: &Analysis, sense: Stable) -> Result<Value> {
    optional(own.stable_for(sense).cloned(), |intervals| Value::Intervals(own.method.free().concat(), intervals))
}

fn count(count: usize, doubt: &Option<Undecided>) -> Value {
    doubt.clone().map_or(Value::Count(count), |reason| Value::AtLeast(count, reason))
}

fn order(order: &Order, plus: usize) -> Value {
    count(order.order + plus, &order.doubt)
}

/// A property of Runge–Kutta methods that holds where some values vanish.
fn identity(
    analysis: &Analysis,
    holds: fn(&Properties) -> bool,
    necessary: fn(&Tableau) -> Vec<Exact>,
) -> Result<Value> {
    let Some(properties) = analysis.properties()? else { return Ok(Value::Inapplicable) };
    let method = &analysis.method;
    let necessary = || method.tableau().map(|tableau| necessary(&tableau)).unwrap_or_default();
    decided(members::for_every_member(method, holds(properties), necessary), Value::Flag)
}

/// One of those that methods in parts can have too.
fn geometric(analysis: &Analysis, property: Geometric) -> Result<Value> {
    match (analysis.class().geometric(property, &analysis.options), property) {
        (Some(answer), _) => decided(answer, Value::Flag),
        (None, Geometric::Symplectic) => identity(analysis, |own| own.symplectic, symplecticity),
        (None, Geometric::Symmetric) => identity(analysis, |own| own.symmetric, symmetry_of_r),
        (None, Geometric::SymplecticIfSeparable) => Ok(Value::Inapplicable),
    }
}

/// A symmetric method has R(z) R(−z) = 1.
fn symmetry_of_r(tableau: &Tableau) -> Vec<Exact> {
    let (p, q) = StageAlgebra::of(tableau).stability_function().polynomials();
    (&p * p.stretch(&Exact::from(-1)) - &q * q.stretch(&Exact::from(-1))).into_coefficients()
}

fn symplecticity(tableau: &Tableau) -> Vec<Exact> {
    StageAlgebra::of(tableau).symplecticity().concat()
}

fn end_stage_defects(tableau: &Tableau) -> Vec<Exact> {
    [tableau.last_stage_defects(), tableau.first_stage_defects()].concat()
}

fn reducible(analysis: &Analysis) -> Result<Value> {
    let Some(properties) = analysis.properties()? else { return Ok(Value::Inapplicable) };
    let method = &analysis.method;
    if properties.is_reducible() || method.free().is_empty() || members::is_never_reducible(method) {
        Ok(Value::Flag(properties.is_reducible()))
    } else {
        Ok(Value::Undecided(Undecided::because("it may depend on the parameters")))
    }
}

fn sound(analysis: &Analysis) -> Result<Value> {
    let method = &analysis.method;
    if analysis.properties()?.is_none() && method.form.is_none() || !method.free().is_empty() {
        return Ok(Value::Undecided(Undecided::because("typos are looked for in tables of numbers only")));
    }
    Ok(Value::Flag(analysis.suspects()?.is_empty()))
}

fn error_norm(analysis: &Analysis) -> Result<Value> {
    let main = &analysis.orders()?.main;
    Ok(match &main.norm {
        None if analysis.root_condition()?.is_some() || analysis.method.parts() > 0 => Value::Inapplicable,
        _ if let Some(reason) = &main.doubt => Value::Undecided(reason.clone()),
        Some(norm) => Value::Number(norm.clone()),
        None => Value::Undecided(Undecided::because("the trees of the next order are too many")),
    })
}

const fn quantity(
    names: &'static [&'static str],
    kind: Kind,
    shown: Shown,
    meaning: &'static str,
    compute: fn(&Analysis) -> Result<Value>,
) -> Quantity {
    Quantity { names, kind, shown, meaning, compute, demand: None }
}

use Kind::{Count, Property};
use Shown::{Claims, Json, Table};

pub const QUANTITIES: &[Quantity] = &[
    quantity(&["stages"], Count, Json, "the evaluations in a step", |own| Ok(Value::Count(own.method.stage_count()))),
    quantity(&["steps"], Count, Json, "the values that a step starts from", |own| Ok(Value::Count(own.method.steps()))),
    quantity(&["parameters"], Count, Claims, "the free symbols of a family", |own| {
        Ok(Value::Count(own.method.free().len()))
    }),
    quantity(&["order"], Count, Json, "on any problem; for an exponential method, with a bounded A", |own| {
        Ok(order(&own.orders()?.main, 0))
    }),
    quantity(&["local_order"], Count, Claims, "the order plus 1, or plus 2 for y″ = f", |own| {
        Ok(order(&own.orders()?.main, own.equation_order()))
    }),
    quantity(&["embedded_order"], Count, Json, "of `b_hat`", |own| {
        applicable(own.orders()?.embedded.as_ref(), |row| order(row, 0))
    }),
    quantity(&["autonomous_order"], Count, Json, "on problems without t", |own| {
        let orders = own.orders()?;
        Ok(orders.autonomous.as_ref().map_or_else(|| order(&orders.main, 0), |autonomous| order(&autonomous.order, 0)))
    }),
    quantity(
        &["part_orders"],
        Kind::Counts,
        Shown::Order("of each part"),
        "of the parts of an additive method; in a claim, `part_orders(2, 2)`",
        Analysis::part_orders,
    ),
    quantity(
        &["separable_order"],
        Count,
        Shown::Order("if separable"),
        "where neither part depends on what it changes",
        |own| own.order_on(Coupling::Separable, Row::Next),
    ),
    quantity(
        &["nystrom_order"],
        Count,
        Shown::Order("on y″ = f(y)"),
        "on y″ = f(t, y), with the first part for the drift",
        |own| own.order_on(Coupling::SecondOrder { damped: false }, Row::Next),
    ),
    quantity(
        &["w_order"],
        Count,
        Shown::Order("W-order"),
        "of a linearly implicit method, with any matrix for J",
        |own| own.order_on(Coupling::Approximate, Row::Next),
    ),
    quantity(&["embedded_w_order"], Count, Shown::Order("embedded W-order"), "the same of `b_hat`", |own| {
        own.order_on(Coupling::Approximate, Row::Embedded)
    }),
    quantity(
        &["effective_order"],
        Count,
        Shown::Order("effective order"),
        "with the best starting and finishing steps, on problems without t",
        Analysis::effective_order,
    ),
    quantity(&["dense_order"], Count, Json, "of the dense weights", |own| {
        applicable(own.dense_output()?, |dense| count(dense.order, &dense.doubt))
    }),
    quantity(&["stage_order"], Count, Json, "min(p, q), where B(p) and C(q) hold", |own| {
        applicable(own.properties()?, |own| Value::Count(own.stage_order()))
    }),
    quantity(
        &["stiff_order", "strong_order"],
        Count,
        Claims,
        "of an exponential method, by the strong conditions",
        |own| applicable(own.stiff_order()?, |stiff| Value::Count(stiff.strong)),
    ),
    quantity(&["weak_order"], Count, Claims, "the same by the weak ones", |own| {
        applicable(own.stiff_order()?, |stiff| Value::Count(stiff.weak))
    }),
    quantity(&["exact_for_constant_g"], Property, Claims, "of an exponential method", |own| {
        applicable(own.stiff_order()?, |stiff| Value::Flag(stiff.exact_for_constant_g))
    }),
    quantity(&["exact"], Property, Json, "the orders hold exactly, and not only to some digits", |own| {
        Ok(Value::Flag(own.orders()?.digits.is_none()))
    }),
    quantity(&["digits"], Count, Json, "to which the orders hold", |own| {
        Ok(own.orders()?.digits.map_or(Value::Endless, Value::Count))
    }),
    quantity(
        &["error_norm"],
        Kind::Number,
        Json,
        "the 2-norm of (Φ − 1/γ)/σ over the trees of the next order",
        error_norm,
    ),
    quantity(
        &["next_error_norm"],
        Kind::Number,
        Shown::Order("next norm"),
        "the same one order higher",
        Analysis::next_error_norm,
    ),
    quantity(&["embedded_error_norm"], Kind::Number, Json, "the error norm of `b_hat`", |own| {
        let norm = |row: &Order| row.doubt.clone().map(Err).or(row.norm.clone().map(Ok));
        optional(own.orders()?.embedded.as_ref().and_then(norm), Value::Number)
    }),
    quantity(&["max_coefficient"], Kind::Number, Json, "the largest size of an entry of A", |own| {
        own.largest_entry(false)
    }),
    quantity(&["max_weight"], Kind::Number, Json, "the same for b", |own| own.largest_entry(true)),
    quantity(
        &["local_error"],
        Kind::Formula,
        Json,
        "method − exact over one step: its leading term, for a linear formula or through order 4",
        |own| applicable(own.leading_error()?, |term| Value::Formula(term.clone())),
    ),
    quantity(&["truncation_error"], Kind::Formula, Json, "exact − method, likewise", |own| {
        applicable(own.leading_error()?, |term| Value::Formula(taylor::opposite(term)))
    }),
    quantity(
        &["error_constant"],
        Kind::Number,
        Shown::Order("error constant"),
        "the C of a truncation error C h^(p+1) y^(p+1), with 1 for the last α",
        |own| optional(own.error_constant()?, Value::Number),
    ),
    quantity(
        &["normalised_error_constant", "normalized_error_constant"],
        Kind::Number,
        Shown::Order("that over σ(1)"),
        "C/σ(1), which the global error is proportional to",
        |own| optional(own.normalised_error_constant()?, Value::Number),
    ),
    quantity(
        &["milne_factor"],
        Kind::Number,
        Shown::Order("Milne's factor"),
        "the W of a pair of equal orders: exact − corrected ≈ W (corrected − predicted)",
        |own| applicable(own.milne_factor(), |factor| Value::Number(Number::Exact(factor))),
    ),
    quantity(&["rho"], Kind::Formula, Json, "of a linear formula; in a claim, `rho(x)`", |own| {
        applicable(own.polynomial(true)?, Value::Formula)
    }),
    quantity(&["sigma"], Kind::Formula, Json, "likewise", |own| applicable(own.polynomial(false)?, Value::Formula)),
    quantity(
        &["stability_polynomial"],
        Kind::Formula,
        Table("π(x, z)"),
        "π(x, z), with z = hλ, or h²λ for y″ = λy; in a claim, with both arguments",
        |own| optional(own.stability_polynomial()?, Value::Formula),
    ),
    quantity(&["roots"], Kind::Roots, Table("roots of ρ"), "of ρ(x) = π(x, 0)", |own| {
        optional(own.roots()?, Value::Roots)
    }),
    quantity(&["largest_root"], Kind::Number, Table("largest modulus"), "the largest modulus among them", |own| {
        optional(own.largest_root()?, Value::Number)
    }),
    quantity(&["zero_stable"], Property, Table("zero-stable"), "ρ meets the root condition", |own| {
        decided(own.is_stable(Stable::Zero)?, Value::Flag)
    })
    .demanding(Demand::ZeroStability),
    quantity(
        &["zero_stable_for"],
        Kind::Intervals,
        Table("zero-stable for"),
        "where a family with one parameter is zero-stable",
        |own| stable_for(own, Stable::Zero),
    ),
    quantity(&["consistent"], Property, Claims, "the order is at least 1", |own| {
        decided(own.is_consistent()?, Value::Flag)
    }),
    quantity(&["convergent"], Property, Table("convergent"), "consistent and zero-stable", |own| {
        decided(own.is_convergent()?, Value::Flag)
    }),
    quantity(&["r_infinity"], Kind::Number, Table("R(∞)"), "R(∞)", |own| {
        one_step(own, |own| own.at_infinity(), Value::Number)
    }),
    quantity(&["a_stable"], Property, Table("A-stable"), "stable in the whole left half-plane", |own| {
        optional(own.has_one_rate().then(|| own.is_stable(Stable::A)).transpose()?, Value::Flag)
    })
    .demanding(Demand::AStability),
    quantity(
        &["a_stable_for"],
        Kind::Intervals,
        Table("A-stable for"),
        "where a family with one parameter is A-stable",
        |own| stable_for(own, Stable::A),
    ),
    quantity(&["l_stable"], Property, Table("L-stable"), "A-stable, and R or each root tends to 0 as z grows", |own| {
        first_order(own, |own| own.is_l_stable(), Value::Flag)
    })
    .demanding(Demand::LStability),
    quantity(
        &["real_interval"],
        Kind::Number,
        Table("real interval"),
        "the stable length of the negative real axis, from 0",
        |own| {
            let stability = own.stability()?;
            optional(
                (own.has_one_rate() || own.is_for_oscillations()).then(|| stability.real_interval()),
                Value::Number,
            )
        },
    ),
    quantity(
        &["real_stability_set"],
        Kind::Intervals,
        Table("stable on the real axis"),
        "the stable intervals of the whole real axis, for a method with earlier values",
        |own| optional(own.root_condition()?.map(|own| own.real_set()), |set| Value::Intervals("z".into(), set)),
    ),
    quantity(
        &["periodicity_interval"],
        Kind::Number,
        Table("periodic for h²ω² below"),
        "for y″ = −ω²y, the h²ω² up to which the solution keeps its amplitude",
        |own| {
            let condition = own.stability()?.root_condition().filter(|_| own.is_for_oscillations());
            optional(condition.map(|own| own.periodicity_interval()), Value::Number)
        },
    ),
    quantity(
        &["imaginary_interval"],
        Kind::Number,
        Table("imaginary interval"),
        "the stable length of the positive imaginary axis, from 0",
        |own| first_order(own, |own| own.imaginary_interval(), Value::Number),
    ),
    quantity(
        &["stability_angle"],
        Kind::Number,
        Table("A(α)-stable for"),
        "the α of A(α)-stability, in degrees",
        |own| first_order(own, |own| own.angle(), |angle| angle.map_or(Value::Missing, Value::Number)),
    ),
    quantity(
        &["dispersion_order"],
        Count,
        Table("dispersion order"),
        "the q of the phase error θ − arg R(iθ) = C θ^(q+1) + …",
        |own| {
            one_step(own, |own| own.dispersion(), |error| error.map_or(Value::Endless, |own| Value::Count(own.order)))
        },
    ),
    quantity(&["phase_constant"], Kind::Number, Claims, "that C", |own| {
        one_step(own, |own| own.dispersion(), |error| error.map_or(Value::Missing, |own| Value::Number(own.constant)))
    }),
    quantity(
        &["dissipation_order"],
        Count,
        Table("dissipation order"),
        "the q of the amplitude error, which is O(θ^(q+1))",
        |own| one_step(own, |own| own.dissipation_order(), |order| order.map_or(Value::Endless, Value::Count)),
    ),
    quantity(
        &["ssp_coefficient"],
        Kind::Number,
        Table("SSP coefficient"),
        "the radius of absolute monotonicity",
        |own| own.ssp_coefficient()?.map_or(Ok(Value::Inapplicable), |answer| decided(answer, Value::Number)),
    ),
    quantity(&["spectral_radius"], Kind::Number, Claims, "of A", |own| {
        own.spectral_radius()?.map_or(Ok(Value::Inapplicable), |answer| decided(answer, Value::Number))
    }),
    quantity(
        &["algebraically_stable"],
        Property,
        Table("algebraically stable"),
        "b ≥ 0, and BA + AᵀB − bbᵀ is semidefinite",
        |own| {
            own.properties()?
                .map_or(Ok(Value::Inapplicable), |own| decided(own.algebraically_stable.clone(), Value::Flag))
        },
    ),
    quantity(
        &["symplectic"],
        Property,
        Table("symplectic"),
        "BA + AᵀB − bbᵀ = 0, or its like in another form; for a splitting, if its flows are",
        |own| geometric(own, Geometric::Symplectic),
    )
    .demanding(Demand::Identity(symplecticity)),
    quantity(
        &["symplectic_separable"],
        Property,
        Table("symplectic if separable"),
        "of a partitioned method, for H = T(p) + V(q)",
        |own| geometric(own, Geometric::SymplecticIfSeparable),
    ),
    quantity(&["symmetric"], Property, Table("symmetric"), "it is its own adjoint", |own| {
        geometric(own, Geometric::Symmetric)
    })
    .demanding(Demand::Symmetry),
    quantity(&["stiffly_accurate"], Property, Table("stiffly accurate"), "the last stage is taken at y_next", |own| {
        identity(own, |own| own.stiffly_accurate, Tableau::last_stage_defects)
    })
    .demanding(Demand::OnAStage(Tableau::last_stage_defects)),
    quantity(
        &["first_same_as_last", "fsal"],
        Property,
        Table("first same as last"),
        "the last slope is the first of the next step",
        |own| identity(own, |own| own.first_same_as_last, end_stage_defects),
    )
    .demanding(Demand::OnAStage(end_stage_defects)),
    quantity(&["reducible"], Property, Table("reducible"), "a stage is unused, or two are always equal", reducible),
    quantity(&["explicit"], Property, Claims, "an explicit method that is not exponential", |own| {
        Ok(Value::Flag(own.method.numbers().is_some_and(|step| step.is_explicit() && !step.uses_jacobian())))
    }),
    quantity(&["sound"], Property, Claims, "it has no suspects", sound),
];

#[cfg(test)]
mod tests {
    use super::*;

    fn line(quantity: &Quantity) -> String {
        let names: Vec<String> = quantity.names.iter().map(|name| format!("`{name}`")).collect();
        let kind = ["count", "number", "property", "formula", "intervals", "list", "counts"][quantity.kind as usize];
        let yes = |holds: bool| if holds { "yes " } else { "" };
        let (json, constraint) = (yes(quantity.shown != Claims), yes(quantity.demand.is_some()));
        format!("| {} | {kind} | {json}| {constraint}| {} |\n", names.join(", "), quantity.meaning)
    }

    /// `INSTA_UPDATE=always make test` writes the page's table again.
    #[test]
    fn the_manuals_list_is_the_table() {
        const RULE: &str = "| --- | --- | --- | --- | --- |\n";
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/quantities.md");
        let page = std::fs::read_to_string(path).unwrap();
        let wanted =
            [page.split(RULE).next().unwrap(), RULE, &QUANTITIES.iter().map(line).collect::<String>()].concat();
        if std::env::var("INSTA_UPDATE").is_ok_and(|mode| mode == "always") {
            std::fs::write(path, &wanted).unwrap();
        }
        assert_eq!(std::fs::read_to_string(path).unwrap(), wanted);
    }
}
