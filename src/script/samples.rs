//! The points at which an identity between formulas with symbols is tried.
//!
//! One point at which the sides differ refutes it. Analytic sides that agree at a few unrelated points of a
//! region agree on all of it, but `abs`, `sign`, roots and inverse sines start a new region wherever their
//! argument passes a kink. So there is a point in each region, where those can be found.

use crate::algebra::{Algebraic, Bindings, Exact, Function};
use crate::solve::Cells;
use crate::syntax::{Expr, Kind};

const FRACTIONS: [(i32, i32); 7] = [(61, 97), (89, 101), (131, 103), (47, 107), (191, 109), (151, 113), (23, 127)];
/// Each fraction is also tried at these multiples.
const SCALES: [i32; 3] = [1, 7, 53];

pub struct Samples {
    /// Points with no relation to the formula, and then those for its regions.
    pub scattered: Vec<Bindings>,
    pub regional: Vec<Bindings>,
    /// Whether every region has one.
    pub are_exhaustive: bool,
}

/// Whether a formula is positive for all real values of its symbols, by its form. Unless `strictly`, zero will do.
fn is_positive(formula: &Expr, strictly: bool, exact: &dyn Fn(&Expr) -> Option<Exact>) -> bool {
    let all = |parts: &[&Expr], strictly: bool| parts.iter().all(|part| is_positive(part, strictly, exact));
    let parts = formula.children();
    match &formula.kind {
        _ if exact(formula).and_then(|value| value.sign()).is_some_and(|sign| sign.is_gt()) => true,
        Kind::Name(name) => name == "pi" || name == "e",
        Kind::Sum(_) => all(&parts, false) && parts.iter().any(|part| is_positive(part, strictly, exact)),
        Kind::Product(_) | Kind::Quotient(..) => all(&parts, strictly),
        Kind::Power(base, exponent) => {
            is_positive(base, strictly, exact) || !strictly && exponent.as_integer().is_some_and(|n| n % 2 == 0)
        }
        Kind::Call(name, _) => match Function::named(name) {
            Some(Function::Exp | Function::Cosh) => true,
            Some(Function::Sqrt | Function::Abs) => !strictly || all(&parts, true),
            _ => false,
        },
        _ => false,
    }
}

/// `exact` gives the parts that are rational functions, and `varies` tells those that have symbols.
pub fn samples(
    sides: [&Expr; 2],
    symbols: &[String],
    exact: &dyn Fn(&Expr) -> Option<Exact>,
    varies: &dyn Fn(&Expr) -> bool,
) -> Samples {
    let (mut kinks, mut are_exhaustive, mut jumps) = (Vec::new(), true, false);
    for node in sides.iter().flat_map(|side| side.nodes()) {
        // An argument, where its kinks are, and whether the function folds there or only ends.
        let (argument, places, folds): (&Expr, &[i32], bool) = match &node.kind {
            Kind::Quotient(_, bottom) => (bottom, &[0], false),
            Kind::Power(base, exponent) => (base, &[0], exponent.as_integer().is_none()),
            Kind::Call(name, arguments) if let [argument] = &arguments[..] => match Function::named(name) {
                Some(Function::Abs | Function::Sign | Function::Sqrt) => (argument, &[0], true),
                Some(Function::Asin | Function::Acos) => (argument, &[-1, 1], true),
                Some(Function::Log) => (argument, &[0], false),
                _ => continue,
            },
            _ => continue,
        };
        jumps |= node.as_call().is_some_and(|(name, _)| name == "sign") && varies(argument);
        match exact(argument) {
            Some(value) => kinks.extend(places.iter().map(|&place| &value - Exact::from(place))),
            None => {
                are_exhaustive &= !folds || !varies(argument) || places == [0] && is_positive(argument, true, exact)
            }
        }
    }
    let cells = Cells::new(&kinks, symbols);
    let mut regional = cells.as_ref().and_then(|cells| cells.points(symbols.len()));
    if jumps {
        // A jump has a value of its own, on the wall.
        let walls = cells.filter(|_| symbols.len() == 1).and_then(|cells| cells.walls(&Bindings::new()));
        let on_wall = |wall: &Algebraic| Bindings::from([(symbols[0].clone(), Exact::from(wall))]);
        are_exhaustive &= walls.is_some();
        if let Some(points) = &mut regional {
            points.extend(walls.iter().flatten().map(on_wall));
        }
    }
    let mut scattered = Vec::new();
    for (i, (scale, (top, bottom))) in SCALES.iter().flat_map(|scale| FRACTIONS.map(|own| (scale, own))).enumerate() {
        // The signs follow the bits of i, so that each pair of symbols meets in all four quadrants.
        let value = |k: usize| {
            let sign = if (i & (k + 1)).count_ones().is_multiple_of(2) { 1 } else { -1 };
            Exact::ratio(sign * scale * (top + 11 * (k * (i + 1)) as i32), bottom + 17 * k as i32)
        };
        scattered.push(symbols.iter().enumerate().map(|(k, name)| (name.clone(), value(k))).collect());
    }
    Samples {
        scattered,
        are_exhaustive: are_exhaustive && regional.is_some(),
        regional: regional.into_iter().flatten().collect(),
    }
}
