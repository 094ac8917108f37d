//! Merging the cases of a search into the fewest families.
//!
//! A pivot may vanish where the final formulas are still fine, so a special case can be a member of
//! a larger family. It is then dropped, but for those of its points at which that family has a pole.

use super::{Deadline, Outcome, Solution, System, workers};
use crate::algebra::{Bindings, Exact};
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

    /// If the general member of `other` is one of this family: the values of this one's free unknowns there.
    fn locate(&self, other: &Solution) -> Option<Bindings> {
        let place: Bindings = self.free.iter().map(|name| (name.clone(), other.value(name))).collect();
        let agrees =
            |(name, value): (&String, &Exact)| value.substitute(&place).is_some_and(|value| value == other.value(name));
        let related = |relation: &Exact| relation.substitute(&place).is_some_and(|value| value.is_zero());
        (self.values.iter().all(agrees) && self.relations.iter().all(related)).then_some(place)
    }
}

pub(super) fn merge(system: &System, outcome: &mut Outcome, deadline: Deadline) -> Result<()> {
    let dimension = |solution: &Solution| solution.free.len().saturating_sub(solution.relations.len());
    let mut pending = std::mem::take(&mut outcome.solutions);
    while let Some(largest) = (0..pending.len()).min_by_key(|&i| std::cmp::Reverse(dimension(&pending[i]))) {
        let case = pending.remove(largest);
        let container = outcome.solutions.iter().find_map(|family| Some((family, family.locate(&case)?)));
        let Some((family, place)) = container.filter(|_| deadline.check().is_ok()) else {
            outcome.solutions.push(case);
            continue;
        };
        let own = |value: &Exact| value.substitute(&case.values);
        let nonzero: Vec<Exact> = case.poles().into_iter().chain(system.nonzero.iter().filter_map(own)).collect();
        let unknowns: Vec<_> = system.unknowns.iter().filter(|(name, _)| case.free.contains(name)).cloned().collect();
        for pole in family.poles().iter().filter_map(|pole| pole.substitute(&place)).filter(|pole| !pole.is_number()) {
            let at_pole = System {
                equations: [case.relations.clone(), vec![pole]].concat(),
                nonzero: nonzero.clone(),
                unknowns: unknowns.clone(),
            };
            let found = workers::run(&at_pole, deadline, None)?;
            outcome.complete &= found.complete;
            for mut point in found.solutions {
                let known: Option<Bindings> = case
                    .values
                    .iter()
                    .map(|(name, value)| Some((name.clone(), value.substitute(&point.values)?)))
                    .collect();
                pending.extend(known.map(|known| (point.values.extend(known), point).1));
            }
        }
    }
    Ok(())
}
