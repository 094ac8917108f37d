//! Merging the cases of a search into the fewest families.
//!
//! A pivot may vanish where the final formulas are still fine, so a special case can be a member of
//! a larger family. It is then dropped, but for those of its points at which that family has a pole.

use super::{Budget, Deadline, GRACE, Outcome, Solution, System, scramble, workers};
use crate::algebra::{Bindings, Exact, RatFun};
use crate::error::Result;

impl Solution {
    pub fn value(&self, name: &str) -> Exact {
        self.values.get(name).cloned().unwrap_or_else(|| Exact::symbol(name))
    }

    /// The factors of its denominators.
    pub fn poles(&self) -> Vec<Exact> {
        let mut poles: Vec<Exact> = Vec::new();
        for factor in self.values.values().flat_map(|value| value.poles()) {
            if !poles.contains(&factor) {
                poles.push(factor);
            }
        }
        poles
    }

    /// Every unknown at one arbitrary choice of the free ones, unless that is a pole. The relations need not hold there.
    pub(super) fn sample(&self) -> Option<Bindings> {
        let value = |k: u64| Exact::from(scramble(k) >> 40);
        let free: Bindings = self.free.iter().cloned().zip((1..).map(value)).collect();
        let others = self.values.iter().map(|(name, value)| Some((name.clone(), value.substitute(&free)?)));
        others.chain(free.clone().into_iter().map(Some)).collect()
    }

    /// Whether a point may be a member. It is far quicker to rule a family out so than by its formulas.
    fn may_hold(&self, point: &Bindings) -> bool {
        let place: Bindings =
            self.free.iter().filter_map(|name| Some((name.clone(), point.get(name)?.clone()))).collect();
        let mut values: Vec<(&String, &Exact)> = self.values.iter().collect();
        values.sort_by_key(|(_, value)| value.as_function().map_or(0, RatFun::term_count));
        values.into_iter().all(|(name, value)| value.substitute(&place).as_ref() == point.get(name))
    }

    /// If the general member of `other` is one of this family: the values of this one's free unknowns there.
    fn locate(&self, other: &Solution) -> Option<Bindings> {
        let place: Bindings = self.free.iter().map(|name| (name.clone(), other.value(name))).collect();
        let agrees =
            |(name, value): (&String, &Exact)| value.substitute(&place).is_some_and(|value| value == other.value(name));
        let related = |relation: &Exact| relation.substitute(&place).is_some_and(|value| value.is_zero());
        (self.values.iter().all(agrees) && self.relations.iter().all(related)).then_some(place)
    }
}

/// The members of `case` at which a pole of a family vanishes. `pole` is in the free unknowns of `case`.
fn at_pole(system: &System, case: &Solution, pole: Exact, deadline: Deadline) -> Result<Outcome> {
    let restricted = system.nonzero.iter().filter_map(|value| value.substitute(&case.values));
    let on_pole = System {
        equations: [case.relations.clone(), vec![pole]].concat(),
        nonzero: case.poles().into_iter().chain(restricted).collect(),
        unknowns: system.unknowns.iter().filter(|unknown| case.free.contains(&unknown.name)).cloned().collect(),
        ..System::default()
    };
    let mut found = workers::run(&on_pole, deadline)?;
    for mut point in std::mem::take(&mut found.solutions) {
        let at_point = |(name, value): (&String, &Exact)| Some((name.clone(), value.substitute(&point.values)?));
        if let Some(known) = case.values.iter().map(at_point).collect::<Option<Bindings>>() {
            point.values.extend(known);
            found.solutions.push(point);
        }
    }
    Ok(found)
}

/// Takes the cases from the largest down, and keeps each that no earlier family holds.
pub(super) fn merge(system: &System, outcome: &mut Outcome, deadline: Deadline) -> Result<()> {
    let dimension = |solution: &Solution| solution.free.len().saturating_sub(solution.relations.len());
    let mut pending = std::mem::take(&mut outcome.solutions);
    let grace = Deadline::after(&Budget { timeout: GRACE });
    while let Some(largest) = (0..pending.len()).min_by_key(|&i| std::cmp::Reverse(dimension(&pending[i]))) {
        if !outcome.complete && deadline.has_passed() && grace.has_passed() {
            break;
        }
        let case = pending.remove(largest);
        let sample = case.sample().filter(|_| !case.free.is_empty() && !outcome.solutions.is_empty());
        let mut likely =
            outcome.solutions.iter().filter(|family| sample.as_ref().is_none_or(|point| family.may_hold(point)));
        // A list that is not whole anyway need not keep the points at the poles.
        if !outcome.complete
            && deadline.has_passed()
            && sample.is_some()
            && likely.clone().any(|own| own.relations.is_empty())
        {
            continue;
        }
        let container =
            likely.find_map(|family| Some((family, deadline.check().ok().and_then(|()| family.locate(&case))?)));
        let Some((family, place)) = container else {
            outcome.solutions.push(case);
            continue;
        };
        for pole in family.poles().iter().filter_map(|pole| pole.substitute(&place)).filter(|pole| !pole.is_number()) {
            let missed = at_pole(system, &case, pole, deadline)?;
            outcome.complete &= missed.complete;
            pending.extend(missed.solutions);
        }
    }
    Ok(())
}
