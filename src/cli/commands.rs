//! The commands on methods: from flags to the library, and from the result to a report.

use super::arguments::*;
use super::method::{analysed, constraints, named};
use super::output::{self, Status};
use super::{capture, files, problem};
use crate::analyze::Options;
use crate::check::Analysis;
use crate::classes;
use crate::classes::exponential::conditions::StiffConditions;
use crate::derive::{self};
use crate::document::Document;
use crate::emit::{self, Language, Precision};
use crate::error::{Error, Result, Span, bad};
use crate::expand::{Condition, listing, taylor, tree_conditions};
use crate::limits;
use crate::method::{Method, Request, Shape, Shared, Structure};
use crate::report::methods::Listed;
use crate::report::{self, json};
use crate::script::{self, Judgement, PictureData, Printed, Resolver, Start, catalogue};
use crate::solve::Budget;
use crate::step::Starter;
use crate::syntax::script::{Claim, Goal, Sense, Stepping};
use crate::syntax::{parse_claim, text};
use crate::trees::Trees;
use clap::ValueEnum;
use rayon::prelude::*;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

fn claims(values: &[String]) -> Result<Vec<Claim>> {
    Ok(values.iter().map(|value| parse_claim(&Span::of("--claim", value))).collect::<Result<Vec<_>>>()?.concat())
}

fn start(stepping: &Stepping) -> Result<Start> {
    Start::named(stepping.start.as_ref(), |name| Resolver::default().method(name))
}

fn at_least_one(value: usize, flag: &str) -> Result<usize> {
    if value == 0 { Err(Error::input(format!("{flag} must be at least 1"))) } else { Ok(value) }
}

fn digits(digits: Option<usize>, entries: usize) -> Result<Option<usize>> {
    let digits = digits.map(|digits| limits::DIGITS.check(at_least_one(digits, "--digits")?)).transpose()?;
    limits::PRINTED_DIGITS.check(digits.unwrap_or(0).saturating_mul(entries)).map(|_| digits)
}

fn request(shape: Shape, structure: &str, PartFlags { equal, parts }: &PartFlags) -> Result<Request> {
    Request { shape, structure: Structure::named(structure)?, parts: *parts, shared: Shared::named(equal)? }.checked()
}

pub fn conditions(arguments: &Conditions) -> Result<Status> {
    let name = arguments.form.to_possible_value().map(|own| own.get_name().to_string()).unwrap_or_default();
    let request = request(Shape::named(&name).unwrap_or(Shape::RungeKutta), &arguments.structure, &arguments.parts)?;
    let (order, Request { shape, structure, .. }) = (at_least_one(arguments.order, "--order")?, request);
    let generic = arguments
        .stages
        .or((arguments.form == Form::Taylor).then_some(order))
        .map(|stages| request.generic(stages))
        .transpose()?;
    let tableau = generic.as_ref().and_then(Method::tableau);
    let of_form = format!("Order conditions of the form {name}");
    let (title, legend, conditions): (&str, &str, Vec<Condition>) = match (
        arguments.stiff,
        arguments.form,
        generic.as_ref().zip(tableau.as_ref()),
    ) {
        (true, ..) if arguments.form != Form::Tree || structure != Structure::Explicit => {
            return Err(Error::input("the stiff conditions come in tree form, for explicit methods"));
        }
        _ if shape != Shape::RungeKutta || arguments.symplectic => (
            &of_form,
            listing::legend(shape),
            listing::conditions(request, generic.as_ref(), order, arguments.symplectic)?,
        ),
        (true, ..) => {
            let legend = "Coefficients are functions of hA, and J, K, L and B are arbitrary maps. psi[j,i] is sum(a[i,k]*c[k]^(j-1))/(j-1)! - c[i]^j*phi_j(c[i]*h*A).";
            ("Stiff order conditions", legend, StiffConditions::through(order)?.all(order, arguments.stages)?)
        }
        (false, Form::Taylor, Some((method, tableau))) => (
            "Order conditions by Taylor series",
            "They are for one scalar equation y' = f(t, y). The nodes are not taken to be the row sums.",
            taylor::expand(method, tableau, order)?.conditions(),
        ),
        _ => (
            "Order conditions by rooted trees",
            "The nodes are the row sums of A, and a sum runs over all its indices.",
            tree_conditions(tableau.as_deref(), order)?,
        ),
    };
    let title = format!(
        "{title} through order {order}{}",
        generic.map_or(String::new(), |method| format!(": {}", method.name))
    );
    output::show(
        arguments.output.format,
        || Ok(json::conditions(&conditions)),
        || Ok(report::working::conditions(title, legend, &conditions)),
    )?;
    if !capture::is_on() {
        // Freeing a million formulas takes longer than ending the process.
        std::mem::forget(conditions);
    }
    Ok(Status::Success)
}

pub fn trees(arguments: &TreeList) -> Result<Status> {
    let order = at_least_one(arguments.order, "--order")?;
    let trees = Trees::through(order)?;
    output::show(
        arguments.output.format,
        || Ok(json::trees(&trees, order)),
        || Ok(report::working::trees(&trees, order)),
    )?;
    Ok(Status::Success)
}

/// The method whose constants are to be found.
fn to_solve(arguments: &Derive, budget: &Budget) -> Result<Method> {
    let Some(scheme) = &arguments.scheme else {
        return request(Shape::named(&arguments.form)?, &arguments.structure, &arguments.parts)?
            .generic(arguments.stages.unwrap_or(0));
    };
    let method = named(scheme, &Resolver { budget: budget.clone(), ..Resolver::default() })?;
    Ok(if method.unknowns.is_empty() {
        Method { unknowns: method.free(), parameters: Vec::new(), ..method }
    } else {
        method
    })
}

pub fn derive(arguments: &Derive) -> Result<Status> {
    let (budget, relations) = (output::budget(arguments.search.timeout)?, constraints(&arguments.set)?);
    let (method, digits) = (to_solve(arguments, &budget)?, digits(arguments.digits, 0)?);
    let of_order = |order: usize| {
        let Derive { embedded, minimize, .. } = *arguments;
        let goal = Goal { sense: Sense::Classical, order: at_least_one(order, "--order")?, embedded, minimize };
        derive::derive(&method, Some(goal), &relations, &[], &budget)
    };
    let mut derivation = match arguments.order {
        Some(order) => of_order(order)?,
        None => derive::highest_order(&method, &relations, &[], &budget)?,
    };
    let order = arguments.order.or(derivation.order).unwrap_or(1);
    if arguments.order.is_none() && (arguments.minimize || arguments.embedded.is_some()) {
        derivation = of_order(order)?;
    }
    derivation.order = Some(order);
    if let Some(order) = arguments.dense {
        derivation.methods =
            derivation.methods.iter().map(|method| derive::dense_output(method, order)).collect::<Result<_>>()?;
    }
    output::show(
        arguments.output.format,
        || Ok(json::derivation(&derivation, digits)),
        || {
            Ok(Document::of(|document| {
                if arguments.scheme.is_some() {
                    document.heading(1, format!("The methods of this form that have order {order}"));
                    document.reading(&method);
                } else {
                    document.heading(1, format!("The {} methods of order {order}", method.name));
                }
                document.derivation(2, &derivation, digits);
            }))
        },
    )?;
    derivation.require_finished()?;
    let undecided = |reason| Error::unfinished(format!("whether there is such a method is undecided: {reason}"));
    derivation.exists().map(|_| Status::Success).map_err(undecided)
}

pub fn list(output: &Output) -> Result<Status> {
    let (problems, items): (Vec<_>, Vec<_>) = catalogue::items()?.into_iter().partition(|item| item.is_problem);
    let listed = |item: &'static catalogue::Item| {
        let analysis = Analysis::new(item.method()?, Options::default());
        Ok(Listed { item, orders: analysis.orders()?.each(), method: analysis.method })
    };
    let mut methods: Vec<Listed> = items.into_par_iter().map(listed).collect::<Result<_>>()?;
    let kinds = ["explicit", "dirk", "linearly implicit", "exponential"];
    methods.sort_by_key(|listed| {
        (
            listed.method.form.as_ref().map(|_| classes::of(&listed.method).form()),
            kinds.iter().position(|kind| *kind == listed.method.kind()).unwrap_or(1),
            listed.orders[0],
            listed.method.stage_count(),
        )
    });
    output::show(
        output.format,
        || Ok(json::list(&methods, &problems)),
        || Ok(report::methods::list(&methods, &problems)),
    )?;
    Ok(Status::Success)
}

pub fn show(arguments: &Show) -> Result<Status> {
    let method = arguments.method.method()?;
    let digits = digits(arguments.digits, method.stage_count().pow(2))?;
    output::show(
        arguments.output.format,
        || Ok(json::method(&method, digits)),
        || Ok(Document::of(|document| document.method(1, &method, digits))),
    )?;
    Ok(Status::Success)
}

pub fn check(arguments: &Check) -> Result<Status> {
    let tolerance = problem::formula("--tolerance", &arguments.tolerance)?.map(|formula| {
        let value = formula.exact()?.as_rational().filter(|value| **value >= 0 && **value < 1).cloned();
        value.ok_or_else(|| bad!(formula.span, "the tolerance must be at least 0 and below 1"))
    });
    let options = Options {
        expected: arguments.expect_order,
        tolerance: tolerance.transpose()?,
        digits: digits(Some(arguments.digits), 0)?.unwrap_or_default(),
    };
    let analysis = Analysis::new(arguments.method.method()?, options);
    let mut findings = analysis.findings()?;
    if let Some(suspects) = arguments.method.suspects_in_source(&analysis.method) {
        findings.suspects = suspects;
    }
    if arguments.problem.is_given() {
        let problem = arguments.problem.problem(&[], None)?;
        findings.on_problem = Some(script::on_problem(Some(&analysis), &problem)?);
        findings.warnings.extend(problem.warnings);
    }
    capture::with(|own| own.fractions = json::fractions(&findings));
    output::show(
        arguments.output.format,
        || Ok(json::check(&findings)),
        || {
            let mut document = Document::default();
            document.check(1, &findings);
            Ok(document)
        },
    )?;
    let reached = findings.orders.main.reaches(arguments.expect_order.unwrap_or(0));
    let reached = reached.map_err(|reason| Error::unfinished(format!("the expected order is undecided: {reason}")))?;
    Ok(Status::of(findings.suspects.is_empty() && reached))
}

pub fn modified(arguments: &Modified) -> Result<Status> {
    let analysis = Analysis::new(arguments.method.method()?, Options::default());
    let problem = arguments.problem.is_given().then(|| arguments.problem.problem(&[], None)).transpose()?;
    let own = script::modified_equation(&analysis, arguments.order, arguments.modifying, problem.as_ref())?;
    output::show(
        arguments.output.format,
        || Ok(report::modified::json(&own)),
        || Ok(Document::of(|document| document.modified(1, &own))),
    )?;
    Ok(Status::Success)
}

pub fn integrate(arguments: &Integrate) -> Result<Status> {
    let analysis = Analysis::new(arguments.method.method()?, Options::default());
    let every = arguments.every.or(arguments.last.then_some(Stepping::LAST));
    let stepping = Stepping { trace: arguments.trace, every, ..arguments.problem.stepping(Some(&arguments.numerics))? };
    let is_more = arguments.trace || arguments.table.is_some() || !arguments.claim.is_empty();
    if arguments.output.report().is_none() && is_more {
        return Err(Error::input("CSV holds the points alone, and no trace or verdicts"));
    }
    let read = |path: &PathBuf| {
        if path.as_os_str() == "-" { files::standard_input() } else { text::read_file(path) }
    };
    let printed =
        Printed { claims: &claims(&arguments.claim)?, table: arguments.table.as_ref().map(read).transpose()? };
    let (run, judgements) = script::integrate(
        &analysis,
        Arc::new(arguments.problem.problem()?),
        (&stepping, &start(&stepping)?),
        printed,
        &[],
    )?;
    let Some(format) = arguments.output.report() else {
        output::csv(&report::numbers::csv(&run))?;
        for warning in [run.problem.warnings.clone(), run.warnings.clone(), run.trajectory.warnings()].concat() {
            output::note(&format!("Warning: {warning}."));
        }
        return run.unexpected_failure().map_or(Ok(Status::Success), Err);
    };
    output::show(
        format,
        || Ok(json::integration(&run, &judgements)),
        || {
            Ok(Document::of(|document| {
                document.integration(1, &run);
                document.claims(&judgements.iter().collect::<Vec<_>>());
            }))
        },
    )?;
    run.unexpected_failure().map_or(Ok(Status::of_claims(&judgements)), Err)
}

pub fn converge(arguments: &Converge) -> Result<Status> {
    let stepping = Stepping { levels: arguments.levels, ..arguments.problem.stepping(Some(&arguments.numerics))? };
    let study = script::study_convergence(
        &analysed(&arguments.methods)?,
        Arc::new(arguments.problem.problem()?),
        (&stepping, &start(&stepping)?),
    )?;
    let judgements: Vec<Judgement> =
        claims(&arguments.claim)?.iter().map(|claim| study.judge(claim, &[])).collect::<Result<_>>()?;
    output::show(
        arguments.output.format,
        || Ok(json::convergence(&study, &judgements)),
        || {
            Ok(Document::of(|document| {
                document.convergence(1, &study);
                document.claims(&judgements.iter().collect::<Vec<_>>());
            }))
        },
    )?;
    // A coarse step may well blow up. Only a failure at the finest leaves nothing observed.
    study.methods.iter().try_for_each(|method| {
        method
            .convergence
            .levels
            .last()
            .map_or(Ok(()), |level| level.global.clone().map(drop).map_err(|error| error.during(&method.name)))
    })?;
    Ok(Status::of_claims(&judgements))
}

/// The command line as a shell would take it again.
fn command_line(arguments: &[OsString]) -> String {
    let quoted = |argument: String| {
        if !argument.is_empty() && argument.chars().all(|c| c.is_alphanumeric() || "-_./:=,+".contains(c)) {
            argument
        } else if argument.contains(['"', '$', '`', '\\', '!']) {
            format!("'{}'", argument.replace('\'', r"'\''"))
        } else {
            format!("\"{argument}\"")
        }
    };
    ["kutta".into()]
        .into_iter()
        .chain(arguments.iter().map(|argument| quoted(argument.to_string_lossy().into())))
        .collect::<Vec<_>>()
        .join(" ")
}

pub fn emit(arguments: &Emit, line: &[OsString]) -> Result<Status> {
    let (language, precision) = (Language::named(&arguments.lang)?, Precision::named(&arguments.precision)?);
    let analysis = Analysis::new(arguments.method.method()?, Options::default());
    analysis.method.require_numbers()?;
    let problem = arguments.problem.is_given().then(|| arguments.problem.problem()).transpose()?;
    let stepping = arguments.problem.stepping(None)?;
    let start = start(&stepping)?;
    let job =
        problem.as_ref().map(|problem| script::prepare(&analysis, problem, (&stepping, &start), None)).transpose()?;
    let (method, starter) = match &job {
        Some(job) => (job.method, job.starter.clone()),
        None if stepping.rtol.is_some() => (analysis.with_estimate()?, Starter::default()),
        None => (&analysis.method, start.starter(&analysis)?),
    };
    if let Some(name) = start.printed() {
        return Err(bad!(name, "emitted code has no printed values to start from"));
    }
    let run = job.map(|job| (job.problem, job.grid, job.control));
    let request = emit::Request {
        language,
        precision,
        coefficients_only: arguments.coefficients_only,
        command: command_line(line),
        orders: analysis.orders()?.each(),
        is_open: analysis.orders()?.is_open(),
        starter,
        run,
    };
    output::print(emit::emit(method, &request)?.as_bytes()).map(|()| Status::Success)
}

pub fn plot(arguments: &Plot) -> Result<Status> {
    let stepping = Stepping { levels: arguments.levels, ..arguments.problem.stepping(Some(&arguments.numerics))? };
    let (methods, problem) = (|| analysed(&arguments.methods), || arguments.problem.problem().map(Arc::new));
    let picture = match (arguments.picture, &arguments.methods[..]) {
        (Picture::Stability, _) => PictureData::stability(&methods()?)?,
        (Picture::OrderStar, [] | [_]) => PictureData::order_star(&methods()?[0])?,
        (Picture::OrderStar, _) => return Err(Error::input("an order star is of one method")),
        (Picture::Solution, _) => PictureData::solution(&methods()?, problem()?, (&stepping, &start(&stepping)?))?,
        (Picture::Energy, _) => {
            let mut problem = arguments.problem.problem()?;
            if let Some(energy) = &arguments.energy {
                problem.set_energy(&Span::of("--energy", energy), &arguments.problem.equations.constants()?)?;
            }
            PictureData::energy(&methods()?, Arc::new(problem), (&stepping, &start(&stepping)?))?
        }
        (Picture::Convergence, _) => PictureData::Convergence(script::study_convergence(
            &methods()?,
            problem()?,
            (&stepping, &start(&stepping)?),
        )?),
        (Picture::WorkPrecision, _) => {
            let mut own = arguments.problem.equations.is_given().then(|| arguments.problem.problem()).transpose()?;
            if let Some((problem, end)) = own.as_mut().zip(stepping.end) {
                problem.end = Some(end);
            }
            PictureData::Work(script::work_precision(&methods()?, own)?)
        }
        (Picture::Trees, []) => PictureData::trees(at_least_one(arguments.order, "--order")?)?,
        (Picture::Trees, _) => {
            return Err(Error::input("a picture of trees takes no method").with_help("give its order with --order"));
        }
    };
    let figure = report::plot::draw(&picture);
    if arguments.output.as_os_str() == "-" {
        return output::picture(figure).map(|()| Status::Success);
    }
    files::replace(&arguments.output, &figure.encoded(&arguments.output.to_string_lossy())?).map(|()| Status::Success)
}
