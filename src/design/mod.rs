//! The best Runge–Kutta method of a family, where there are too many parameters to solve for exactly.
//!
//! A seeded search in `f64` finds local optima (`search`, `descent`). The best is made exact, or else refined
//! (`finish`, `lift`), and goes through `check` (`verify`). Only that last step proves anything.

mod conditions;
mod descent;
mod finish;
mod graph;
mod guess;
mod lift;
mod measures;
mod model;
mod polynomial;
mod request;
mod search;
mod verify;

pub use request::{Measure, Request};
pub use verify::Verified;

use crate::derive::{Constraints, Derivation};
use crate::error::{Error, Result};
use crate::limits;
use crate::method::Method;
use crate::progress::Task;
use crate::solve::{Budget, Deadline};
use finish::{Finish, Finished};
use model::Model;
use polynomial::Family;
use rug::Rational;
use search::{Candidate, Harvest, Landscape};

/// The most cases of the constraints that are searched, such as the ways to be symmetric.
const CASES: usize = 16;
/// How many of the best candidates are polished, and how many different optima are tried for one that passes the check.
const POLISHED: usize = 4;
const TRIED: usize = 3;
/// The slacks that are tried if no method passes the check within the one that was asked for.
const WIDER: [f64; 2] = [1e-4, 1e-2];
/// The share of the time that the search may take. The rest is for finishing.
const SEARCHING: f64 = 0.7;
/// An error norm below this has vanished.
const VANISHED: f64 = 1e-11;

pub struct Design {
    pub request: Request,
    /// `None` if nothing was found that passes the check.
    pub found: Option<Found>,
    pub starts: usize,
    /// Whether time ran out, so that another run may give another result.
    pub is_cut_short: bool,
    pub remarks: Vec<String>,
    /// The length of the best stability polynomial, if the search aimed at that.
    best_polynomial: Option<f64>,
}

pub struct Found {
    pub verified: Verified,
    pub fixed: Vec<(String, Rational)>,
    /// The share of the best value that it may fall short by.
    pub slack: f64,
    /// How many starts led to its value, or `None` if the best stability polynomial gave it.
    pub hits: Option<usize>,
}

impl Design {
    /// In the terms of `derive`. A search is never a complete list.
    pub fn derivation(&self) -> Derivation {
        let methods = self.found.iter().map(|own| own.verified.method.clone()).collect();
        Derivation { methods, order: Some(self.request.order), remarks: self.remarks.clone(), ..Derivation::default() }
    }

    pub fn require_found(&self) -> Result<()> {
        let error = || {
            Error::unfinished("the search found no method").with_help("try looser bounds, more starts or another seed")
        };
        self.found.as_ref().map(drop).ok_or_else(error)
    }
}

/// The best that is found among the members of `method`.
pub fn design(method: &Method, request: &Request, budget: &Budget) -> Result<Design> {
    let mut family = method.clone();
    if family.form.is_some() || family.numbers().is_none_or(|own| !own.is_runge_kutta()) {
        return Err(Error::input(format!(
            "a design is of a Butcher tableau, and `{}` is {}",
            family.name,
            family.kind()
        )));
    }
    limits::DESIGNED_ORDER.check(request.order.max(request.embedded.unwrap_or(0)))?;
    limits::DESIGNED_UNKNOWNS.check(family.free().len())?;
    limits::DESIGNED_DIGITS.check(request.digits.unwrap_or(0))?;
    if request.embedded.is_some() && family.numbers().is_some_and(|own| own.b_hat.is_none()) {
        family = family.with_unknown_embedded()?;
    }
    let constraints = Constraints::read(&family, &request.relations, &request.constants)?;
    family.a_stable_only |= constraints.a_stable;
    let whole = Deadline::after(budget);
    let searching = whole.sooner(SEARCHING);
    let designer = Designer { family, constraints, request, searching, whole, known: &[] };
    let mut design = designer.by(true)?;
    // The other constraints may rule the best polynomial out.
    if design.found.is_none() && request.objective.axis().is_some() && !design.is_cut_short {
        let bound = design.best_polynomial;
        design = designer.by(false)?;
        design.remarks.extend(bound.filter(|_| design.found.is_some()).map(|length| {
            format!("The best stability polynomial reaches about {length:.4}, but no method that has it was found to meet the request.")
        }));
    }
    whole.interrupt.check().map(|()| design)
}

struct Designer<'a> {
    family: Method,
    constraints: Constraints,
    request: &'a Request,
    searching: Deadline,
    whole: Deadline,
    /// Points that are known to have the order, from the search for the one below.
    known: &'a [Candidate],
}

/// The landscapes of the cases, each with its family, and the length of the best stability polynomial if they aim at that.
#[derive(Default)]
struct Cases {
    landscapes: Vec<Landscape>,
    families: Vec<Method>,
    length: Option<f64>,
}

impl Designer<'_> {
    fn cases(&self, with_polynomial: bool) -> Result<Cases> {
        let (request, mut cases) = (self.request, Cases::default());
        for case in self.constraints.cases(&self.family).0.iter().take(CASES) {
            let (constraints, mut family) = (self.constraints.in_case(case), self.family.clone());
            if !constraints.restrictions.iter().all(|own| family.restrict(own.value.clone(), own.comparison).is_some())
            {
                continue;
            }
            let Some(tableau) = family.numbers() else { continue };
            let model = Model::new(&family, tableau, request, &constraints, family.a_stable_only)?;
            let mut polynomial = None;
            if let Some(axis) = request.objective.axis().filter(|_| with_polynomial) {
                let Some(degree) = model.measures.degree().filter(|&degree| degree > request.order) else { continue };
                let _task = Task::new("finding the best stability polynomial");
                let best = Family { axis, degree, order: request.order, deadline: self.searching }
                    .longest(request.slack / 2.0);
                let Some((length, stable)) = best else { continue };
                (cases.length, polynomial) = (Some(length), Some(stable));
            }
            cases.landscapes.push(Landscape::new(model, request, polynomial)?);
            cases.families.push(family);
        }
        Ok(cases)
    }

    /// The best candidates to the digits of `f64`, best first. A given polynomial has left nothing to polish.
    fn polished(&self, cases: &Cases, harvest: &Harvest) -> Vec<Candidate> {
        use rayon::prelude::*;
        if cases.length.is_some() {
            return harvest.candidates.iter().take(TRIED).cloned().collect();
        }
        let polish = |own: &Candidate| cases.landscapes[own.case].polished(own, self.whole);
        let mut best: Vec<Candidate> =
            harvest.candidates.par_iter().take(POLISHED).with_max_len(1).map(polish).collect();
        best.sort_by(Candidate::compare);
        best.truncate(TRIED);
        best
    }

    fn by(&self, with_polynomial: bool) -> Result<Design> {
        let (request, cases) = (self.request, self.cases(with_polynomial)?);
        let mut harvest = if cases.landscapes.is_empty() {
            Harvest::default()
        } else {
            search::search(&cases.landscapes, request, self.searching)
        };
        let resumed = |own: &Candidate| cases.landscapes.get(own.case)?.resumed(own, self.whole);
        harvest.candidates.extend(self.known.iter().filter_map(resumed));
        harvest.candidates.sort_by(Candidate::compare);
        let is_cut_short = harvest.is_cut_short || self.searching.has_passed() && cases.landscapes.is_empty();
        let mut design = Design {
            request: request.clone(),
            found: None,
            starts: harvest.starts,
            is_cut_short,
            remarks: Vec::new(),
            best_polynomial: cases.length,
        };
        let _task = Task::new("making the best method exact");
        let best = self.polished(&cases, &harvest);
        if request.objective == Measure::ErrorNorm && best.first().is_some_and(|own| own.value < VANISHED) {
            return self.of_next_order(&best);
        }
        let slacks: Vec<f64> =
            [request.slack].into_iter().chain(WIDER.into_iter().filter(|&own| own > request.slack)).collect();
        for (candidate, &slack) in best.iter().flat_map(|own| slacks.iter().map(move |slack| (own, slack))) {
            let (family, landscape) = (&cases.families[candidate.case], &cases.landscapes[candidate.case]);
            let request = Request { slack, ..request.clone() };
            let finish = Finish { family, request: &request, landscape, deadline: self.whole };
            if let Some(Finished { verified, fixed }) =
                finish.run(candidate, cases.length.unwrap_or(candidate.value))?
            {
                let hits = harvest.candidates.iter().filter(|own| own.is_like(candidate)).count().max(1);
                // The share is of the best, also where a later candidate was the first to pass.
                let behind = if cases.length.is_some() { 0.0 } else { (candidate.value / best[0].value - 1.0).abs() };
                let slack = if behind > slack / 10.0 { 10f64.powf((behind + slack).log10().ceil()) } else { slack };
                design.remarks.extend(landscape.limit_met(candidate));
                design.found = Some(Found { verified, fixed, slack, hits: cases.length.is_none().then_some(hits) });
                break;
            }
        }
        design.is_cut_short |= self.whole.has_passed();
        if design.found.is_none() && !harvest.candidates.is_empty() {
            design.remarks.push(
                "The search reached points that meet the request in f64, but none of the best passed the check.".into(),
            );
        }
        Ok(design)
    }

    fn of_next_order(&self, known: &[Candidate]) -> Result<Design> {
        let request = &Request { order: self.request.order + 1, ..self.request.clone() };
        let constraints = Constraints::read(&self.family, &request.relations, &request.constants)?;
        let mut design = Designer { family: self.family.clone(), constraints, request, known, ..*self }.by(false)?;
        design.remarks.insert(
            0,
            format!(
                "The error norm of order {} can be made zero, so the search went on to order {}.",
                self.request.order, request.order
            ),
        );
        Ok(design)
    }
}
