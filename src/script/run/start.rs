//! The starting values of a multistep method: by a named method, from the exact solution, or as they are printed.

use super::reader::{Reader, Reading};
use crate::analyze::Number;
use crate::check::Analysis;
use crate::document::counted;
use crate::error::{Error, Result, Span, bad};
use crate::method::{Family, Method};
use crate::script::catalogue;
use crate::step::{self, Grid, Job, Problem, Starter, Window};
use crate::syntax::Expr;
use crate::syntax::script::Claim;
use std::collections::BTreeMap;
use std::sync::Arc;

/// What courses start with, if not with the default or the exact solution.
const USUAL: [&str; 5] = ["rk4", "heun", "midpoint", "euler", "backward-euler"];

/// What was asked for.
#[derive(Clone, Default)]
pub enum Start {
    #[default]
    Default,
    Exact(Span),
    Printed(Span),
    Method(Span, Arc<Method>),
}

impl Start {
    /// The starter, with no values given.
    pub fn starter(&self, analysis: &Analysis) -> Result<Starter> {
        let method = match self {
            _ if analysis.method.steps() == 1 => None,
            Start::Exact(_) => None,
            Start::Method(name, own) if own.numbers().is_some_and(|step| step.has_memory()) => {
                return Err(bad!(name, "`{}` needs starting values itself", own.name));
            }
            Start::Method(name, own) => {
                Some(own.require_numbers().map(|()| own.clone()).map_err(|error| error.at(name))?)
            }
            Start::Default | Start::Printed(_) => Some(default_method(analysis)?),
        };
        Ok(Starter { method, ..Starter::default() })
    }

    pub fn printed(&self) -> Option<&Span> {
        if let Start::Printed(name) = self { Some(name) } else { None }
    }

    /// `find` looks up a method.
    pub fn named(name: Option<&Span>, find: impl FnOnce(&Span) -> Result<Method>) -> Result<Start> {
        let Some(name) = name else { return Ok(Start::Default) };
        Ok(match name.text() {
            "exact" => Start::Exact(name.clone()),
            "printed" => Start::Printed(name.clone()),
            _ => Start::Method(name.clone(), Arc::new(find(name)?)),
        })
    }
}

fn from_catalogue(name: &str) -> Result<Arc<Method>> {
    let item =
        catalogue::find(name, false)?.ok_or_else(|| Error::unfinished(format!("the catalogue has no `{name}`")))?;
    item.method().map(Arc::new)
}

/// A one-step method of no lower order. That for a stiff method is stiff too.
fn default_method(analysis: &Analysis) -> Result<Arc<Method>> {
    let order = analysis.orders()?.main.order;
    let is_implicit = analysis.method.numbers().is_some_and(|step| !step.is_explicit());
    if is_implicit && matches!(analysis.stability()?.real_interval(), Ok(Number::Infinite)) {
        return Family::RadauIIA.method(order / 2 + 1).map(Arc::new);
    }
    match order {
        0..=4 => from_catalogue("rk4"),
        5..=8 => from_catalogue("prince-dormand8"),
        _ => Family::Gauss.method(order / 2 + 1).map(Arc::new),
    }
}

/// Fails unless each starting value is there. A method for y″ = f does without y′.
fn require_all(method: &Method, problem: &Problem, grid: &Grid, given: &BTreeMap<(usize, usize), Expr>) -> Result<()> {
    let is_second_order = method.numbers().is_some_and(|step| step.equation_order() == 2);
    for step in 1..method.steps().min(grid.count + 1) {
        for (i, name) in problem.variables.iter().enumerate() {
            let is_needed = !is_second_order || !name.ends_with('\'');
            if is_needed && !given.contains_key(&(step, i)) {
                let time =
                    grid.time(step).exact().map_or(grid.time(step), |own| crate::syntax::formula::shortest(&own));
                return Err(Error::input(format!("the starting value {name}({time}) is missing")));
            }
        }
    }
    Ok(())
}

/// The starter of a job, but for printed values.
pub fn starter(analysis: &Analysis, problem: &Problem, grid: &Grid, start: &Start) -> Result<Starter> {
    let (method, mut given) = (&analysis.method, BTreeMap::new());
    for (component, time, value) in &problem.later {
        let step = grid.index(time)?;
        if step >= method.steps() {
            return Err(bad!(time.span, "`{}` starts from {}", method.name, counted(method.steps(), "value"))
                .with_help("all initial values of a one-step method are at one time, and those of a multistep method a step apart"));
        }
        given.insert((step, *component), value.clone());
    }
    if let Start::Exact(name) = start
        && method.steps() > 1
        && problem.exact.iter().any(Option::is_none)
    {
        return Err(bad!(name, "the problem has no exact solution to start from")
            .with_help("give it for each unknown with `--exact`, or `exact` in a script"));
    }
    Ok(Starter { given, ..start.starter(analysis)? })
}

/// The starter that the printed values call for: those values themselves if that was asked for, and if nothing was,
/// the first of the usual ones that gives them.
pub fn for_printed(reader: &Reader, claims: &[Claim], start: &Start) -> Result<Starter> {
    let (job, mut printed) = (reader.job, BTreeMap::new());
    let (steps, mut starter) = (job.method.steps(), job.starter.clone());
    for claim in claims {
        if let Some((Reading::Value(step @ 1.., component), number)) = reader.subject(claim).zip(Reader::number(claim))
            && step < steps
        {
            printed.insert((step, component), number);
        }
    }
    if let Start::Printed(name) = start {
        starter.given.extend(printed.iter().map(|(slot, (value, _))| (*slot, Expr::rational(value))));
        require_all(job.method, job.problem, &job.grid, &starter.given).map_err(|error| error.at(name))?;
    }
    if printed.is_empty() || !matches!(start, Start::Default) {
        return Ok(starter);
    }
    // In units of the last digit.
    let miss = |method: &Option<Arc<Method>>| {
        let window = Some(Window { after: 0, y: None, last: (steps - 1).min(job.grid.count) });
        let own = Job {
            starter: Starter { method: method.clone(), ..starter.clone() },
            window,
            keep: step::Keep::All,
            ..job.clone()
        };
        let points = step::estimate(&own, 80).ok()?.points;
        let mut largest = 0f64;
        for ((step, component), (value, place)) in &printed {
            let miss = points.get(*step)?.1[*component].to_f64() - value.to_f64();
            largest = largest.max(miss.abs() / 10f64.powi(*place as i32));
        }
        Some(largest)
    };
    let mut candidates = vec![starter.method.clone()];
    candidates.extend(job.problem.exact.iter().all(Option::is_some).then_some(None));
    candidates.extend(USUAL.into_iter().filter_map(|name| from_catalogue(name).ok().map(Some)));
    let within = |units: f64| candidates.iter().find(|own| miss(own).is_some_and(|miss| miss <= units)).cloned();
    Ok(Starter { method: within(0.51).or_else(|| within(2.0)).unwrap_or(starter.method.clone()), ..starter })
}

/// The sentence that says where the starting values came from.
pub fn note(method: &Method, problem: &Problem, grid: &Grid, starter: &Starter) -> Option<String> {
    let count = method.steps().checked_sub(1).filter(|&count| count > 0)?;
    let values = if count == 1 { "The starting value is".into() } else { format!("The {count} starting values are") };
    let source = starter.method.as_ref().map_or("from the exact solution".into(), |own| format!("by {}", own.name));
    Some(match require_all(method, problem, grid, &starter.given) {
        Ok(()) => format!("{values} as given."),
        Err(_) if starter.given.is_empty() => format!("{values} {source}."),
        Err(_) => format!("{values} as given, and else {source}."),
    })
}

/// The same in one word, for JSON.
pub fn source(method: &Method, problem: &Problem, grid: &Grid, starter: &Starter) -> Option<String> {
    let computed = || starter.method.as_ref().map_or("exact".into(), |own| own.name.clone());
    (method.steps() > 1)
        .then(|| require_all(method, problem, grid, &starter.given).map_or_else(|_| computed(), |()| "printed".into()))
}
