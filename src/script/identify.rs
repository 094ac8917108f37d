//! Which method of the catalogue some coefficients are.

use super::{Resolver, catalogue};
use crate::algebra::Scalar;
use crate::analyze::structure;
use crate::error::Span;
use crate::method::{Family, Method, Step};
use std::sync::OnceLock;

/// Entries that agree so far are the same.
const CLOSE: f64 = 1e-7;
/// The members of a family are compared up to this size.
const LARGEST: usize = 12;

/// The entries of the stages that the result needs, and the error weights apart.
struct Outline {
    kind: (usize, bool),
    entries: Vec<f64>,
    errors: Vec<f64>,
}

fn outline(method: &Method) -> Option<Outline> {
    let step = method.stepping_balls(64).ok().filter(|_| method.functions().is_none() && method.free().is_empty())?;
    let errors = step.b_hat.iter().flatten().zip(&step.b).map(|(own, b)| b.to_f64() - own.to_f64()).collect();
    let step = Step { b_hat: None, dense: None, ..step };
    let step = if step.is_runge_kutta() { structure::in_use(&step) } else { step };
    let entries = step.entries().map(|own| if own.may_vanish() { 0.0 } else { own.to_f64() }).collect();
    Some(Outline { kind: (step.parts(), step.is_runge_kutta()), entries, errors })
}

fn agree(a: &[f64], b: &[f64]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a - b).abs() <= CLOSE * a.abs().max(1.0))
}

/// The outlines of the catalogue. A list with a gap in it, as an interrupt leaves, is not kept.
fn named() -> Option<&'static [(String, Outline)]> {
    static NAMED: OnceLock<Vec<(String, Outline)>> = OnceLock::new();
    if NAMED.get().is_none() {
        let mut all = Vec::new();
        for item in catalogue::items().ok()?.into_iter().filter(|item| !item.is_problem) {
            all.extend(outline(&item.method().ok()?).map(|own| (item.name.clone(), own)));
        }
        _ = NAMED.set(all);
    }
    NAMED.get().map(Vec::as_slice)
}

/// Of two with the same main weights, the one is taken whose embedded weights agree too.
pub fn identify(method: &Method) -> Option<String> {
    let own = outline(method)?;
    let is_same = |other: &Outline| other.kind == own.kind && agree(&other.entries, &own.entries);
    let named = named()?.iter().filter(|(_, other)| is_same(other));
    // Error weights come with either sign.
    let is_paired = |other: &Outline| {
        agree(&other.errors, &own.errors)
            || agree(&other.errors, &own.errors.iter().map(|own| -own).collect::<Vec<_>>())
    };
    if let Some((name, _)) = named.min_by_key(|(_, other)| !is_paired(other)) {
        return Some(name.clone());
    }
    let step = method.numbers()?;
    let (families, size) = match method.multistep() {
        Some(_) => (vec!["adams-bashforth", "adams-moulton", "bdf"], step.steps()),
        None if step.is_runge_kutta() && !step.is_explicit() => (Family::ALL.map(|own| own.1).into(), step.stages()),
        None => return None,
    };
    let mut names = families.into_iter().filter(|_| size <= LARGEST).map(|family| format!("{family}:{size}"));
    names.find(|name| {
        Resolver::default()
            .method(&Span::of("", name))
            .ok()
            .and_then(|own| outline(&own))
            .is_some_and(|own| is_same(&own))
    })
}
