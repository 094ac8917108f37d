//! What a design is asked to be: its orders, the quantity to improve, and bounds on the others.

use crate::algebra::Exact;
use crate::error::{Result, Span, bad};
use crate::syntax::script::Wish;
use crate::syntax::{Comparison, Expr, Relation};

/// The share of the best value that is given up for exact coefficients, unless another is asked for.
const SLACK: f64 = 1e-6;

/// A quantity of `check` that a search can improve or bound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    ErrorNorm,
    NextErrorNorm,
    RealInterval,
    ImaginaryInterval,
    SspCoefficient,
    MaxCoefficient,
    MaxWeight,
}

const NAMES: [(Measure, &str); 7] = [
    (Measure::ErrorNorm, "error_norm"),
    (Measure::NextErrorNorm, "next_error_norm"),
    (Measure::RealInterval, "real_interval"),
    (Measure::ImaginaryInterval, "imaginary_interval"),
    (Measure::SspCoefficient, "ssp_coefficient"),
    (Measure::MaxCoefficient, "max_coefficient"),
    (Measure::MaxWeight, "max_weight"),
];

impl Measure {
    pub fn all() -> impl Iterator<Item = Measure> {
        NAMES.into_iter().map(|(own, _)| own)
    }

    fn named(name: &str) -> Option<Measure> {
        NAMES.into_iter().find(|(_, own)| *own == name.replace('-', "_")).map(|(own, _)| own)
    }

    pub fn name(self) -> &'static str {
        NAMES[self as usize].1
    }

    pub fn is_better_large(self) -> bool {
        matches!(self, Measure::RealInterval | Measure::ImaginaryInterval | Measure::SspCoefficient)
    }

    fn objective(name: &Span, maximize: bool) -> Result<Measure> {
        let known = NAMES.map(|(_, own)| own);
        let unknown = || {
            bad!(name, "`{}` is none of the quantities: {}", name.text(), known.join(", ")).suggest(name.text(), known)
        };
        let measure = Measure::named(name.text()).ok_or_else(unknown)?;
        if measure.is_better_large() == maximize {
            return Ok(measure);
        }
        let (size, verb) = if maximize { ("large", "minimize") } else { ("small", "maximize") };
        Err(bad!(name, "a {size} {} makes a method worse", measure.name()).with_help(format!("{verb} it")))
    }
}

#[derive(Clone, Debug)]
pub struct Bound {
    pub measure: Measure,
    pub comparison: Comparison,
    pub value: Exact,
}

impl Bound {
    pub fn is_from_below(&self) -> bool {
        matches!(self.comparison, Comparison::Greater | Comparison::AtLeast)
    }

    /// `None` if neither side of the relation is a quantity.
    fn read(relation: &Relation, constants: &[(String, Expr)]) -> Result<Option<Bound>> {
        let Some((comparison, right)) = &relation.right else { return Ok(None) };
        let measure = |side: &Expr| side.as_name().and_then(Measure::named);
        let (measure, value, is_reversed) = match (measure(&relation.left), measure(right)) {
            (Some(own), _) => (own, right, false),
            (None, Some(own)) => (own, &relation.left, true),
            (None, None) => return Ok(None),
        };
        let comparison = match (comparison, is_reversed) {
            (Comparison::Equal | Comparison::Unequal, _) => {
                return Err(
                    bad!(relation.span, "{} can be bounded, but not set", measure.name()).with_help("use `<=` or `>=`")
                );
            }
            (own, false) => *own,
            (Comparison::Less, true) => Comparison::Greater,
            (Comparison::AtMost, true) => Comparison::AtLeast,
            (Comparison::Greater, true) => Comparison::Less,
            (Comparison::AtLeast, true) => Comparison::AtMost,
        };
        let exact = value.inline(constants)?.exact()?;
        if exact.to_f64().is_none_or(|own| !(0.0..=1e9).contains(&own)) {
            return Err(bad!(value.span, "a bound on {} is a number from 0 to 1e9", measure.name()));
        }
        Ok(Some(Bound { measure, comparison, value: exact }))
    }
}

#[derive(Clone)]
pub struct Request {
    pub order: usize,
    pub embedded: Option<usize>,
    pub objective: Measure,
    pub bounds: Vec<Bound>,
    /// The constraints that `derive` takes too.
    pub relations: Vec<Relation>,
    pub constants: Vec<(String, Expr)>,
    pub seed: u64,
    pub starts: Option<usize>,
    pub digits: Option<usize>,
    pub slack: f64,
}

impl Request {
    pub fn read(wish: &Wish, relations: &[Relation], constants: &[(String, Expr)]) -> Result<Request> {
        let (mut bounds, mut others) = (Vec::new(), Vec::new());
        for relation in relations {
            match Bound::read(relation, constants)? {
                Some(bound) => bounds.push(bound),
                None => others.push(relation.clone()),
            }
        }
        if [Some(wish.order), wish.embedded, wish.starts, wish.digits].contains(&Some(0)) {
            return Err(bad!(Span::default(), "the orders, the starts and the digits of a design count from 1"));
        }
        let share = |formula: &Expr| {
            let value = Some(formula.inline(constants)?.ball(64)?.to_f64()).filter(|own| (1e-8..=0.1).contains(own));
            value.ok_or_else(|| bad!(formula.span, "the slack is a share from 1e-8 to 0.1"))
        };
        Ok(Request {
            order: wish.order,
            embedded: wish.embedded,
            objective: Measure::objective(&wish.objective, wish.maximize)?,
            bounds,
            relations: others,
            constants: constants.to_vec(),
            seed: wish.seed,
            starts: wish.starts,
            digits: wish.digits,
            slack: wish.slack.as_ref().map_or(Ok(SLACK), share)?,
        })
    }
}
