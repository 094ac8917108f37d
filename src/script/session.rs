//! What a script has defined so far, and looking up names in it.

use super::Event;
use super::catalogue::key;
use super::resolve::{Constants, Resolver};
use crate::analyze::{Analysis, Options};
use crate::error::{Error, Result, Span, bad};
use crate::method::Method;
use crate::step::Problem;
use crate::syntax::script::*;
use std::sync::Arc;

/// A name stands for all the solutions that are left for it: usually one.
pub type Solutions = Vec<Arc<Analysis>>;

/// What a name stands for.
#[derive(Clone)]
pub struct Found {
    pub solutions: Solutions,
    /// Whether it is proved that there are no others.
    pub complete: bool,
}

#[derive(Default)]
pub struct Session {
    pub resolver: Resolver,
    pub constants: Constants,
    pub methods: Vec<(String, Found)>,
    pub problems: Vec<(ProblemText, Constants)>,
    /// The method that claims are about.
    pub subject: Option<Found>,
    pub title: Option<String>,
    pub events: Vec<Event>,
}

pub fn analysed(methods: impl IntoIterator<Item = Method>) -> Solutions {
    methods
        .into_iter()
        .map(|method| Arc::new(Analysis::new(method, Options { digits: 60, ..Options::default() })))
        .collect()
}

impl Session {
    pub fn new(resolver: Resolver) -> Session {
        Session { resolver, ..Session::default() }
    }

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
            if let (MethodBody::Instance { base, .. }, true) = (&method.body, needed.contains(&key(method.name.text())))
            {
                needed.extend(base.text().rsplit(':').next().map(key));
            }
        }
        for statement in statements {
            let wanted = match &statement.action {
                Action::Method(MethodText { name: method, .. })
                | Action::Solve { method, .. }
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
        statements
            .iter()
            .filter(|statement| matches!(statement.action, Action::Let(_) | Action::Problem(_)))
            .try_for_each(|statement| self.execute(statement, None))?;
        let found = self.problems.iter().rfind(|(text, _)| name.is_none_or(|name| key(name) == key(text.name.text())));
        let missing = || {
            Error::input(format!("the script has no problem `{}`", name.unwrap_or_default()))
                .suggest(name.unwrap_or_default(), self.problems.iter().map(|(text, _)| text.name.text()))
        };
        let (text, constants) = found.ok_or_else(missing)?;
        Problem::new(&self.with_parameters(text.clone(), parameters)?, constants)
    }

    /// A definition without a name sets the first parameter.
    pub fn with_parameters(&self, mut text: ProblemText, parameters: &[Definition]) -> Result<ProblemText> {
        for Definition { name, value } in parameters {
            let known: Vec<String> = text.parameters.iter().map(|parameter| parameter.name.clone()).collect();
            let missing = || {
                bad!(value.span, "`{}` has no parameter `{name}`", text.name.text())
                    .with_help(format!("it has: {}", known.join(", ")))
                    .suggest(name, &known)
            };
            let index = known.iter().position(|known| known == name || name.is_empty()).ok_or_else(missing)?;
            text.parameters[index].value = value.inline(&self.constants)?;
        }
        Ok(text)
    }

    pub fn problem(&self, name: &Span, parameters: &[Definition]) -> Result<Problem> {
        let parameters: Vec<Definition> = parameters
            .iter()
            .map(|own| Ok(Definition { name: own.name.clone(), value: own.value.inline(&self.constants)? }))
            .collect::<Result<_>>()?;
        match self.problems.iter().rfind(|(text, _)| key(text.name.text()) == key(name.text())) {
            Some((text, constants)) => Problem::new(&self.with_parameters(text.clone(), &parameters)?, constants),
            None => self
                .resolver
                .problem(name, &parameters)
                .map_err(|error| error.suggest(name.text(), self.problems.iter().map(|(text, _)| text.name.text()))),
        }
    }

    pub fn found(&self, name: &Span) -> Result<Found> {
        if let Some((_, found)) = self.methods.iter().rfind(|(known, _)| key(known) == key(name.text())) {
            return Ok(found.clone());
        }
        let method = match name.text().strip_prefix("lawson:") {
            Some(base) if !base.contains(':') => {
                self.single(&name.locate(base))?.method.lawson().map_err(|error| error.at(name))
            }
            _ => self
                .resolver
                .method(name)
                .map_err(|error| error.suggest(name.text(), self.methods.iter().map(|(name, _)| name))),
        };
        Ok(Found { solutions: analysed([method?]), complete: true })
    }

    pub fn single(&self, name: &Span) -> Result<Arc<Analysis>> {
        let found = self.found(name)?;
        match &found.solutions[..] {
            [only] => Ok(only.clone()),
            [] if !found.complete => {
                Err(Error::unfinished(format!("no solution was found for `{}`, and one may exist", name.text()))
                    .at(name))
            }
            [] => Err(bad!(name, "`{}` has no solution", name.text())),
            several => Err(bad!(name, "`{}` has {} solutions", name.text(), several.len())
                .with_help("pick one with `where`, as in `where c1 < c2`")),
        }
    }

    pub fn define(&mut self, name: &str, methods: Vec<Method>, complete: bool) {
        let found = Found { solutions: analysed(methods), complete };
        self.subject = Some(found.clone());
        match self.methods.iter_mut().find(|(known, _)| key(known) == key(name)) {
            Some((_, known)) => *known = found,
            None => self.methods.push((name.into(), found)),
        }
    }
}
