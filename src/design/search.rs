//! Many descents from seeded random tableaux.

use super::conditions::{Condition, Conditions, Set};
use super::descent::{Descent, Schedule};
use super::graph::{Node, Tape};
use super::guess;
use super::model::{LARGEST_ENTRY, Model};
use super::polynomial::Stable;
use super::request::{Measure, Request};
use crate::algebra::{Scalar, factorial};
use crate::error::Result;
use crate::method::{Entry, Row};
use crate::progress::Task;
use crate::solve::Deadline;
use nalgebra::DVector;
use rayon::prelude::*;

/// While the conditions weigh little there are few local minima, and the best of them mostly leads on to the best method.
const ROUGH: Schedule =
    Schedule { weights: &[1.0, 3.0, 10.0, 30.0, 64.0, 64.0, 64.0, 256.0, 1e3], steps: 300, tolerance: 1e-9 };
/// Heavy weights make the valleys too narrow to follow, so the shifts do the work at a moderate one.
const FINE: Schedule = Schedule {
    weights: &[64.0, 64.0, 64.0, 64.0, 64.0, 64.0, 256.0, 256.0, 256.0, 1e3, 1e3, 4e3, 2e4],
    steps: 1000,
    tolerance: 1e-13,
};
/// A descent has found a method if no condition is missed by more.
const FEASIBLE: f64 = 1e-8;
/// The most steps that it may take to get there at its end.
const SETTLING: usize = 500;
/// Two descents have found the same optimum if their values agree to this share.
const SAME: f64 = 1e-3;
/// The starts that are made before it is asked whether to go on.
const BATCH: usize = 8;
/// The search ends after so much work, counted in rows times variables squared for each step, and not by the clock.
const EFFORT: f64 = 3e10;
/// It also ends once so many starts have led to the best value, and so many have been made.
const HITS: usize = 12;
const LEAST_STARTS: usize = 64;
const MOST_STARTS: usize = 1024;

/// One case of a request, ready for descents.
pub struct Landscape {
    pub model: Model,
    objective: Measure,
    /// The best stability polynomial, if the method is to have that.
    pub polynomial: Option<Stable>,
    cost: Tape,
    conditions: Conditions,
    /// Those without the goals, if there are any.
    relaxed: Option<Conditions>,
}

#[derive(Clone)]
pub struct Candidate {
    /// Its landscape.
    pub case: usize,
    pub x: DVector<f64>,
    /// The objective, or with a given polynomial the cost.
    pub value: f64,
    /// Less is better.
    rank: f64,
}

#[derive(Default)]
pub struct Harvest {
    /// Best first.
    pub candidates: Vec<Candidate>,
    pub starts: usize,
    pub is_cut_short: bool,
}

impl Harvest {
    /// How many starts led to the best value.
    pub fn hits(&self) -> usize {
        self.candidates.iter().filter(|own| own.is_like(&self.candidates[0])).count()
    }
}

impl Candidate {
    pub fn compare(&self, other: &Candidate) -> std::cmp::Ordering {
        self.rank.total_cmp(&other.rank)
    }

    pub fn is_like(&self, other: &Candidate) -> bool {
        (self.rank - other.rank).abs() <= SAME * other.rank.abs() + 1e-12
    }
}

/// What a search for a large value aims at. It is more than any explicit method reaches.
fn beyond(objective: Measure, stages: usize) -> usize {
    if objective == Measure::RealInterval { 8 * stages * stages } else { 4 * stages }
}

impl Landscape {
    /// A norm is the cost itself. Any other objective is one more variable, which bounds it.
    pub fn new(model: Model, request: &Request, polynomial: Option<Stable>) -> Result<Landscape> {
        let (measures, objective, level) = (&model.measures, request.objective, Node::variable(model.variables.len()));
        let (mut more, s) = (model.apart.clone(), measures.step.stages());
        let entries: Vec<Node> = (0..model.variables.len()).map(Node::variable).collect();
        if request.bounds.iter().all(|own| own.measure != Measure::MaxCoefficient) {
            more.push(Condition { set: Set::Ball(LARGEST_ENTRY.into()), values: entries.clone() });
        }
        let cost = if let Some((axis, wanted)) = objective.axis().zip(polynomial.as_ref()) {
            let (condition, stages) = measures.with_polynomial(axis, wanted);
            more.push(condition);
            let small = entries.iter().chain(&stages).map(|own| own.scaled((1, 4)));
            measures.error_terms(Row::Next, request.order + 1)?.into_iter().chain(small).collect()
        } else if let Some(order) = measures.order_of(objective) {
            measures.error_terms(Row::Next, order)?
        } else {
            more.extend(measures.bounded(objective, objective.is_better_large(), &level)?);
            vec![if objective.is_better_large() {
                Node::constant(1).minus(&level.scaled((1, beyond(objective, s))))
            } else {
                level.scaled((1, 4))
            }]
        };
        Ok(Landscape {
            relaxed: (!model.goals.is_empty()).then(|| Conditions::new(&model.with(more.clone()))),
            conditions: Conditions::new(&model.with([more, model.goals.clone()].concat())),
            cost: Tape::new(&cost),
            model,
            objective,
            polynomial,
        })
    }

    fn has_level(&self) -> bool {
        self.polynomial.is_none() && self.model.measures.order_of(self.objective).is_none()
    }

    fn work_of_step(&self, variables: usize) -> f64 {
        ((self.cost.len() + self.conditions.rows() + 4 * variables) * (variables + 8).pow(2)) as f64
    }

    /// With fewer steps where they are dear. Through order 2 a given polynomial is all that matters, and is soon met.
    fn affordable(&self, schedule: &Schedule, variables: usize) -> Schedule {
        let work =
            if self.polynomial.is_some() && self.model.measures.order <= 2 { EFFORT / 20.0 } else { EFFORT / 2.0 };
        let steps = work / self.work_of_step(variables) / schedule.weights.len() as f64;
        Schedule { steps: (steps as usize).clamp(10, schedule.steps), ..*schedule }
    }

    /// Returns the work that it took too.
    fn descend(
        &self,
        case: usize,
        mut x: DVector<f64>,
        schedule: &Schedule,
        deadline: Deadline,
    ) -> (Option<Candidate>, f64) {
        let (descent, variables) = (Descent { cost: &self.cost, conditions: &self.conditions, deadline }, x.len());
        let steps = descent.minimise(&mut x, &self.affordable(schedule, variables)) + 20;
        let violation = descent.settle(&mut x, 0.0, SETTLING);
        let cost = self.cost.values(x.as_slice());
        let value = match self.model.measures.order_of(self.objective) {
            _ if self.has_level() => x[x.len() - 1],
            Some(order) => cost.norm() / factorial(order).to_f64(),
            None => cost.norm(),
        };
        let rank = if self.has_level() && self.objective.is_better_large() { -value } else { value };
        let work = steps as f64 * self.work_of_step(variables);
        ((violation <= FEASIBLE && value.is_finite()).then_some(Candidate { case, x, value, rank }), work)
    }

    fn start(&self, case: usize, seed: u64, deadline: Deadline) -> (Option<Candidate>, f64) {
        let mut random = fastrand::Rng::with_seed(seed);
        let entries: Vec<Option<Entry>> = self.model.variables.iter().map(|(_, entry)| *entry).collect();
        let stages = self.model.measures.step.stages();
        let mut x = match (&self.polynomial, self.objective) {
            (Some(best), Measure::RealInterval) => guess::stabilised(&entries, stages, best.length, &mut random),
            (best, objective) => {
                guess::random(&entries, stages, best.is_some() || objective == Measure::SspCoefficient, &mut random)
            }
        };
        x.extend(self.has_level().then(|| 0.5 + random.f64()));
        let (mut moved, mut spent, mut skipped) = (DVector::from_vec(x.clone()), 0.0, 0);
        match (&self.relaxed, random.usize(..4)) {
            // A goal that is hard to meet traps a descent far from any method, so most first find one without the goals.
            (Some(conditions), 1..) => {
                let descent = Descent { cost: &self.cost, conditions, deadline };
                let steps = descent.minimise(&mut moved, &self.affordable(&ROUGH, x.len()));
                spent = steps as f64 * self.work_of_step(x.len()) / 2.0;
                if descent.settle(&mut moved, 0.0, SETTLING) > FEASIBLE {
                    return (None, spent);
                }
                skipped = 4;
            }
            // Light weights lead nearly every start to the same place, so some begin with heavier ones.
            (None, 0) if self.polynomial.is_none() => skipped = 2,
            _ => {}
        }
        let (found, work) =
            self.descend(case, moved, &Schedule { weights: &ROUGH.weights[skipped..], ..ROUGH }, deadline);
        if found.is_none() && self.polynomial.is_some() {
            // Any method with that polynomial is as good in the objective.
            return self.descend(case, x.into(), &Schedule { weights: &[], ..ROUGH }, deadline);
        }
        (found, spent + work)
    }

    /// The descent from a point that another search has found.
    pub fn resumed(&self, found: &Candidate, deadline: Deadline) -> Option<Candidate> {
        self.descend(found.case, found.x.clone(), &Schedule { weights: &ROUGH.weights[4..], ..ROUGH }, deadline).0
    }

    /// Which of the search's own limits a candidate has run into.
    pub fn limit_met(&self, found: &Candidate) -> Option<String> {
        let most = beyond(self.objective, self.model.measures.step.stages());
        if self.has_level() && self.objective.is_better_large() && found.value > 0.99 * most as f64 {
            return Some(format!(
                "The search aims no higher than {most}, so the {} may have no bound.",
                self.objective.name()
            ));
        }
        let is_large = found.x.rows(0, self.model.variables.len()).norm() > f64::from(LARGEST_ENTRY) / 2.0;
        is_large.then(|| {
            "The objective goes on improving as the entries grow, so bound max_coefficient and max_weight.".into()
        })
    }

    /// The same optimum to the digits of `f64`, as far as the descent gets.
    pub fn polished(&self, rough: &Candidate, deadline: Deadline) -> Candidate {
        let fine = self.descend(rough.case, rough.x.clone(), &FINE, deadline).0;
        fine.filter(|own| own.rank <= rough.rank || own.is_like(rough)).unwrap_or_else(|| rough.clone())
    }
}

/// Each start has a seed of its own, and whether to go on is decided between batches, so the threads change nothing.
pub fn search(landscapes: &[Landscape], request: &Request, deadline: Deadline) -> Harvest {
    let (mut harvest, mut work, mut seeds) = (Harvest::default(), 0.0, fastrand::Rng::with_seed(request.seed));
    let (task, has_polynomial) = (Task::new("designing"), landscapes.iter().any(|own| own.polynomial.is_some()));
    loop {
        let size = if has_polynomial { BATCH / 4 } else { BATCH };
        let count = request.starts.map_or(size, |all| size.min(all - harvest.starts));
        let batch: Vec<(usize, u64)> =
            (harvest.starts..).take(count).map(|k| (k % landscapes.len(), seeds.u64(..))).collect();
        let start = |&(case, seed): &(usize, u64)| landscapes[case].start(case, seed, deadline);
        for (candidate, effort) in batch.par_iter().with_max_len(1).map(start).collect::<Vec<_>>() {
            harvest.candidates.extend(candidate);
            work += effort;
        }
        harvest.candidates.sort_by(Candidate::compare);
        (harvest.starts, harvest.is_cut_short) = (harvest.starts + count, deadline.has_passed());
        let best =
            harvest.candidates.first().map_or("none found".into(), |own| format!("the best has {:.6e}", own.value));
        task.say(format!("designing: {} starts, {best}", harvest.starts));
        let is_enough = match request.starts {
            Some(all) => harvest.starts == all,
            None if has_polynomial => !harvest.candidates.is_empty() || harvest.starts >= BATCH,
            None => {
                work >= EFFORT
                    || harvest.starts >= MOST_STARTS
                    || harvest.starts >= LEAST_STARTS && harvest.hits() >= HITS
            }
        };
        if is_enough || harvest.is_cut_short {
            return harvest;
        }
    }
}
