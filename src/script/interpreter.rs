//! What each statement does.

use super::catalogue::{self, key};
use super::session::{Found, Library, Session, Solutions, analysed};
use super::verdict::Truth;
use super::{Event, Judgement, Outcome, PictureData, Printed, Start, Work, convergence, conversions, quantities};
use crate::check::SideBySide;
use crate::derive::{self, Derivation};
use crate::design;
use crate::emit::{self, Language, Precision};
use crate::error::{Error, Result, Span, bad};
use crate::method::{Blackboard, Method, Request};
use crate::step::Problem;
use crate::syntax::script::*;
use crate::syntax::{Relation, parse_script, tableau};
use std::path::Path;
use std::sync::Arc;

/// What a study names, looked up, with the script's constants put in.
struct Setup {
    problem: Arc<Problem>,
    methods: Solutions,
    stepping: Stepping,
    start: Start,
}

pub fn run(script: &Span, library: impl Library + 'static) -> Outcome {
    let mut session = Session::new(library);
    let error = parse_script(script).and_then(|statements| {
        if statements.is_empty() {
            return Err(bad!(script.slice(0..0), "the script has no statements"));
        }
        for (i, statement) in statements.iter().enumerate() {
            session.execute(statement, statements.get(i + 1))?;
            // In a full run a fault shows at once; a lookup builds only the problem that it wants.
            if let Action::Problem(text) = &statement.action {
                let problem = session.problem(&text.name, &[]).map_err(|error| error.at(&statement.span))?;
                session.events.extend(problem.warnings.into_iter().map(Event::Warning));
            }
        }
        Ok(())
    });
    let name = Path::new(script.source().map_or("", |source| &source.name))
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into();
    let methods = session
        .methods
        .iter()
        .filter(|(_, found)| found.solutions.len() == 1)
        .map(|(_, found)| found.solutions[0].method.clone())
        .collect();
    Outcome { name, title: session.title, events: session.events, methods, error: error.err() }
}

impl Session {
    /// A method of a script, the last by default, from just the statements that it depends on.
    pub fn method_of(mut self, statements: &[Statement], name: Option<&str>) -> Result<Method> {
        let defined = || {
            statements.iter().filter_map(|statement| {
                if let Action::Method(method) = &statement.action { Some(method) } else { None }
            })
        };
        let missing = || {
            Error::input(format!("the script has no method `{}`", name.unwrap_or_default()))
                .suggest(name.unwrap_or_default(), defined().map(|method| method.name.text()))
        };
        let target = defined()
            .rfind(|method| name.is_none_or(|name| key(name) == key(method.name.text())))
            .ok_or_else(missing)?;
        let mut needed = vec![key(target.name.text())];
        for method in defined().rev() {
            if let MethodBody::Instance { base, .. } = &method.body
                && needed.contains(&key(method.name.text()))
            {
                needed.extend(base.text().split([':', '+', '*']).map(key));
            }
        }
        for statement in statements {
            let wanted = match &statement.action {
                Action::Method(MethodText { name: method, .. })
                | Action::Solve { method, .. }
                | Action::Design { method, .. }
                | Action::Embed { method, .. }
                | Action::Dense { method, .. } => needed.contains(&key(method.text())),
                action => matches!(action, Action::Let(_)),
            };
            if wanted {
                self.execute(statement, None)?;
            }
        }
        Ok(self.single(&target.name)?.method.clone())
    }

    /// A problem of a script, the last by default.
    pub fn problem_of(
        mut self,
        statements: &[Statement],
        name: Option<&str>,
        parameters: &[Definition],
    ) -> Result<Problem> {
        for statement in statements {
            if matches!(statement.action, Action::Let(_) | Action::Problem(_)) {
                self.execute(statement, None)?;
            }
        }
        let found = self.problems.iter().rfind(|(text, _)| name.is_none_or(|name| key(name) == key(text.name.text())));
        let missing = || {
            Error::input(format!("the script has no problem `{}`", name.unwrap_or_default()))
                .suggest(name.unwrap_or_default(), self.problems.iter().map(|(text, _)| text.name.text()))
        };
        let (text, constants) = found.ok_or_else(missing)?;
        Problem::new(&self.with_parameters(text.clone(), parameters)?, constants)
    }

    /// Replaces each solution of a method by what `refine` makes of it.
    fn refine(&self, name: &Span, refine: impl Fn(&Method) -> Result<Derivation>) -> Result<Derivation> {
        let Found { solutions, complete } = self.found(name)?;
        solutions.iter().try_fold(Derivation { complete, ..Derivation::default() }, |all, solution| {
            Ok(all.and(refine(&solution.method)?))
        })
    }

    /// Gives a name its solutions. Having none fails the script, unless the next statement claims how many there are.
    fn conclude(
        &mut self,
        name: &Span,
        derivation: Derivation,
        statement: &Statement,
        next: Option<&Statement>,
    ) -> Result<()> {
        self.define(name.text(), derivation.methods.clone(), derivation.complete);
        let (exists, finished) = (derivation.exists(), derivation.require_finished());
        self.events
            .push(Event::Solved(statement.span.text().split_whitespace().collect::<Vec<_>>().join(" "), derivation));
        finished?;
        let is_expected = matches!(next, Some(Statement { action: Action::Claim(claim), .. }) if claim.relation.left.mentions("solutions"));
        if exists != Ok(true) && !is_expected {
            let truth = exists.map_or_else(Truth::undecided, |_| Truth::of(false, "no solution"));
            self.events.push(Event::Claim(Judgement::unsolved(&statement.span, truth)));
        }
        Ok(())
    }

    fn method(&mut self, text: &MethodText) -> Result<Derivation> {
        if self.methods.iter().any(|(known, _)| key(known) == key(text.name.text())) {
            return Err(bad!(text.name, "there is a method `{}` already", text.name.text()));
        }
        let single = |method: Method| Derivation { methods: vec![method], complete: true, ..Derivation::default() };
        let mut derivation = match &text.body {
            MethodBody::Equations { unknowns, parameters, lines } => {
                let method = Blackboard { name: &text.name, unknowns, parameters, lines, constants: &self.constants }
                    .method()?;
                self.events.push(Event::Defined(method.clone()));
                single(method)
            }
            MethodBody::Generic { stages, words } => {
                let request = Request::of_words(&words.iter().map(Span::text).collect::<Vec<_>>());
                single(request.map_err(|error| error.at(&words[0].to(&words[words.len() - 1])))?.generic(*stages)?)
            }
            MethodBody::Tableau(block) => single(Method::from_text("", tableau::read(block)?, &self.constants)?),
            MethodBody::Instance { base, constraints } if constraints.is_empty() => {
                self.refine(base, |method| Ok(single(method.clone())))?
            }
            MethodBody::Instance { base, constraints } => self.refine(base, |method| {
                derive::derive(method, None, constraints, &self.constants, self.library.budget())
            })?,
        };
        for method in &mut derivation.methods {
            (method.name, method.about) = (text.name.text().into(), text.about.clone());
        }
        Ok(derivation)
    }

    fn define_problem(&mut self, text: &ProblemText) -> Result<()> {
        let (mut own, mut constants) = (text.clone(), self.constants.clone());
        if let Some(base) = &text.base {
            let (local, mut built_in) = (
                self.problems.iter().rfind(|(known, _)| key(known.name.text()) == key(base.text())),
                Session::with(self.library.clone()),
            );
            if let Some(item) = catalogue::find(base.text(), true)?.filter(|_| local.is_none()) {
                for statement in &item.statements()? {
                    built_in.execute(statement, None)?;
                }
            }
            let found = local.or(built_in.problems.last());
            (own, constants) = found.cloned().ok_or_else(|| bad!(base, "there is no problem `{}`", base.text()))?;
            own = ProblemText {
                name: text.name.clone(),
                about: text.about.clone(),
                end: text.end.clone().or(own.end.clone()),
                parts: if text.parts.is_empty() { own.parts.clone() } else { text.parts.clone() },
                energy: text.energy.clone().or(own.energy.clone()),
                ..self.with_parameters(own, &text.parameters)?
            };
        }
        self.problems.push((own, constants));
        Ok(())
    }

    fn solve(&self, name: &Span, goal: Option<Goal>, constraints: &[Relation]) -> Result<Derivation> {
        self.refine(name, |method| match goal {
            Some(_) => derive::derive(method, goal, constraints, &self.constants, self.library.budget()),
            None => derive::highest_order(method, constraints, &self.constants, self.library.budget()),
        })
    }

    fn design(&mut self, name: &Span, wish: &Wish, constraints: &[Relation]) -> Result<()> {
        let request = design::Request::read(wish, constraints, &self.constants)?;
        let design = design::design(&self.single(name)?.method, &request, self.library.budget())?;
        self.define(name.text(), design.derivation().methods, false);
        let found = design.require_found();
        self.events.push(Event::Designed(name.text().into(), design.into()));
        found
    }

    fn all(&self, names: &[Span]) -> Result<Solutions> {
        names.iter().map(|name| self.single(name)).collect()
    }

    fn work(&self, names: &[Span], problem: Option<&Span>) -> Result<Work> {
        super::work_precision(&self.all(names)?, problem.map(|name| self.problem(name, &[])).transpose()?)
    }

    fn expand(&mut self, name: &Span, order: usize) -> Result<()> {
        let analysis = self.single(name)?;
        self.events.push(Event::Expanded(analysis.class().expansion(order)?));
        self.subject = Some(Found { solutions: vec![analysis], complete: true });
        Ok(())
    }

    fn set_up(&self, study: &Study) -> Result<Setup> {
        let mut stepping = study.stepping.clone();
        for clause in
            [&mut stepping.step, &mut stepping.end, &mut stepping.tolerance, &mut stepping.rtol, &mut stepping.atol]
                .into_iter()
                .flatten()
        {
            *clause = clause.inline(&self.constants)?;
        }
        Ok(Setup {
            problem: Arc::new(self.problem(&study.problem, &study.parameters)?),
            methods: self.all(&study.methods)?,
            start: Start::named(stepping.start.as_ref(), |name| Ok(self.single(name)?.method.clone()))?,
            stepping,
        })
    }

    fn select(&mut self, name: &Span, view: View, problem: Option<&Span>) -> Result<()> {
        let problem = problem.map(|name| self.problem(name, &[])).transpose()?;
        let found = self.found(name)?;
        for analysis in &found.solutions {
            match view {
                View::Silent => {}
                View::Tableau => self.events.push(Event::Shown(analysis.method.clone())),
                View::Properties => {
                    let on_problem = problem.as_ref().map(|own| super::on_problem(Some(analysis), own)).transpose()?;
                    self.events.push(Event::Checked(analysis.clone(), on_problem));
                }
                View::Summary => self.events.push(Event::Highlighted(analysis.method.clone())),
            }
        }
        self.subject = Some(found);
        Ok(())
    }

    fn integrate(&mut self, study: &Study) -> Result<()> {
        let Setup { problem, methods, stepping, start } = self.set_up(study)?;
        for analysis in methods {
            let (run, judgements) = super::integrate(
                &analysis,
                problem.clone(),
                (&stepping, &start),
                Printed { claims: &study.claims, table: study.table.clone() },
                &self.constants,
            )?;
            let failure = run.unexpected_failure();
            self.events.push(Event::Integrated(Box::new(run)));
            self.events.extend(judgements.into_iter().map(Event::Claim));
            failure.map_or(Ok(()), Err)?;
        }
        Ok(())
    }

    fn converge(&mut self, study: &Study) -> Result<()> {
        if let Some(table) = &study.table {
            return Err(bad!(table.trim(), "a table of values belongs under `integrate`"));
        }
        let Setup { problem, methods, stepping, start } = self.set_up(study)?;
        let result = convergence::study_convergence(&methods, problem, (&stepping, &start))?;
        let judgements: Vec<Judgement> =
            study.claims.iter().map(|claim| result.judge(claim, &self.constants)).collect::<Result<_>>()?;
        self.events.push(Event::Converged(result));
        self.events.extend(judgements.into_iter().map(Event::Claim));
        Ok(())
    }

    fn picture(&self, picture: &Picture) -> Result<PictureData> {
        match picture {
            Picture::Stability(names) => PictureData::stability(&self.all(names)?),
            Picture::Work(names, problem) => self.work(names, problem.as_ref()).map(PictureData::Work),
            Picture::OrderStar(name) => PictureData::order_star(&*self.single(name)?),
            Picture::Trees(order) => PictureData::trees(*order),
            Picture::Solution(study) => {
                let Setup { problem, methods, stepping, start } = self.set_up(study)?;
                PictureData::solution(&methods, problem, (&stepping, &start))
            }
            Picture::Energy(study) => {
                let Setup { problem, methods, stepping, start } = self.set_up(study)?;
                PictureData::energy(&methods, problem, (&stepping, &start))
            }
            Picture::Convergence(study) => {
                let Setup { problem, methods, stepping, start } = self.set_up(study)?;
                convergence::study_convergence(&methods, problem, (&stepping, &start)).map(PictureData::Convergence)
            }
        }
    }

    fn emit(&self, name: &Span, language: &Span, options: &EmitText) -> Result<String> {
        let analysis = self.single(name)?;
        let script = Path::new(name.source().map_or("", |source| &source.name))
            .file_name()
            .unwrap_or_default()
            .to_string_lossy();
        let request = emit::Request {
            language: Language::named(language.text()).map_err(|error| error.at(language))?,
            precision: options
                .precision
                .as_ref()
                .map_or(Ok(Precision::Double), |name| Precision::named(name.text()).map_err(|error| error.at(name)))?,
            coefficients_only: options.coefficients_only,
            command: format!("kutta run {script} --out DIR"),
            orders: analysis.orders()?.each(),
            is_open: analysis.orders()?.is_open(),
            starter: Start::Default.starter(&analysis)?,
            run: None,
        };
        emit::emit(&analysis.method, &request)
    }

    pub fn execute(&mut self, statement: &Statement, next: Option<&Statement>) -> Result<()> {
        self.perform(statement, next).map_err(|error| error.at(&statement.span))
    }

    fn perform(&mut self, statement: &Statement, next: Option<&Statement>) -> Result<()> {
        match &statement.action {
            Action::Title(title) => self.title = Some(title.clone()),
            Action::Note(note) => self.events.push(Event::Note(note.split_whitespace().collect::<Vec<_>>().join(" "))),
            Action::Let(Definition { name, value }) => {
                self.constants.push((name.clone(), value.inline(&self.constants)?))
            }
            Action::Method(text) => match (self.method(text)?, &text.body) {
                (derivation, MethodBody::Instance { constraints, .. }) if !constraints.is_empty() => {
                    self.conclude(&text.name, derivation, statement, next)?
                }
                (derivation, _) => self.define(text.name.text(), derivation.methods, derivation.complete),
            },
            Action::Problem(text) => self.define_problem(text)?,
            Action::Expand { method, order } => self.expand(method, *order)?,
            Action::Solve { method, goal, constraints } => {
                self.conclude(method, self.solve(method, *goal, constraints)?, statement, next)?
            }
            Action::Design { method, wish, constraints } => self.design(method, wish, constraints)?,
            Action::Compare { methods, work } => {
                let work = work.as_ref().map(|problem| self.work(methods, problem.as_ref())).transpose()?;
                self.events.push(Event::Compared(SideBySide::of(&self.all(methods)?)?, work));
            }
            Action::Embed { method, order, constraints } => {
                let derivation = self.refine(method, |method| {
                    derive::embed(method, *order, constraints, &self.constants, self.library.budget())
                })?;
                self.conclude(method, derivation, statement, next)?;
            }
            Action::Dense { method, order } => {
                let extended = derive::dense_output(&self.single(method)?.method, *order)?;
                self.events.push(Event::Shown(extended.clone()));
                self.define(method.text(), vec![extended], self.found(method)?.complete);
            }
            Action::Select { method, view, problem } => self.select(method, *view, problem.as_ref())?,
            Action::Convert { method, form } => {
                let converted = conversions::in_form(&self.single(method)?.method, form.text())?;
                self.events.push(Event::Shown(converted.clone()));
                self.subject = Some(Found { solutions: analysed([converted]), complete: true });
            }
            Action::Modified { method, order, is_modifying, problem } => {
                let (analysis, problem) =
                    (self.single(method)?, problem.as_ref().map(|own| self.problem(own, &[])).transpose()?);
                self.events.push(Event::Modified(super::modified_equation(
                    &analysis,
                    *order,
                    *is_modifying,
                    problem.as_ref(),
                )?));
                self.subject = Some(Found { solutions: vec![analysis], complete: true });
            }
            Action::Claim(claim) => self.events.push(Event::Claim(quantities::judge(self, claim)?)),
            Action::Integrate(study) => self.integrate(study)?,
            Action::Converge(study) => self.converge(study)?,
            Action::Emit { method, language, options, file } => {
                self.events.push(Event::Emitted(file.0.clone(), self.emit(method, language, options)?))
            }
            Action::Plot { picture, file } => self.events.push(Event::Plotted(file.0.clone(), self.picture(picture)?)),
        }
        Ok(())
    }
}
