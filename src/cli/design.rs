//! `kutta design` and `kutta compare`.

use super::arguments::{Compare, Design};
use super::method::{analysed, constraints, named};
use super::output::{self, Status};
use super::problem;
use crate::check::SideBySide;
use crate::design::{self, Request};
use crate::document::Document;
use crate::error::{Result, Span};
use crate::method::Structure;
use crate::report;
use crate::script::{self, Resolver};
use crate::syntax::script::Wish;

pub fn design(arguments: &Design) -> Result<Status> {
    let Design { order, embedded, seed, starts, digits, .. } = *arguments;
    let (flag, objective) = match (&arguments.maximize, &arguments.minimize) {
        (Some(name), _) => ("--maximize", name.as_str()),
        (None, name) => ("--minimize", name.as_deref().unwrap_or_default()),
    };
    let (objective, maximize) = (Span::of(flag, objective), arguments.maximize.is_some());
    let wish = Wish {
        order,
        embedded,
        objective,
        maximize,
        seed,
        starts,
        digits,
        slack: problem::formula("--slack", &arguments.slack)?,
    };
    let (request, budget) =
        (Request::read(&wish, &constraints(&arguments.set)?, &[])?, output::budget(arguments.search.timeout)?);
    let family = match &arguments.family {
        Some(name) => named(name, &Resolver { budget: budget.clone(), ..Resolver::default() })?,
        None => Structure::named(&arguments.structure)?.generic(arguments.stages.unwrap_or(0))?,
    };
    let design = design::design(&family, &request, &budget)?;
    let document = || {
        let (mut document, size) = (Document::default(), if maximize { "largest" } else { "least" });
        let kind = if arguments.family.is_some() {
            format!("member of {}", family.name)
        } else {
            format!("{} method", family.name)
        };
        document.heading(1, format!("The {kind} of order {order} with the {size} {} found", request.objective.name()));
        document.design(&design);
        Ok(document)
    };
    output::show(arguments.output.format, || Ok(report::design::json(&design)), document)?;
    design.require_found().map(|()| Status::Success)
}

pub fn compare(arguments: &Compare) -> Result<Status> {
    let methods = analysed(&arguments.methods)?;
    let table = SideBySide::of(&methods)?;
    let problem = arguments
        .problem
        .as_ref()
        .map(|name| Resolver::default().problem(&Span::of("--problem", name), &[]))
        .transpose()?;
    let work = (arguments.work || problem.is_some()).then(|| script::work_precision(&methods, problem)).transpose()?;
    match arguments.output.report() {
        None => output::csv(&report::side_by_side::csv(&table, work.as_ref()))?,
        Some(format) => output::show(
            format,
            || Ok(report::side_by_side::json(&table, work.as_ref())),
            || Ok(Document::of(|document| document.side_by_side(1, &table, work.as_ref()))),
        )?,
    }
    Ok(Status::Success)
}
