//! From METHOD and the flags beside it to a method.

use super::arguments::Chosen;
use super::{files, output};
use crate::analyze::{Options, Suspect};
use crate::check::Analysis;
use crate::derive::{self, Derivation};
use crate::error::{Error, Result, Span};
use crate::method::Method;
use crate::script::{Resolver, conversions, pasted};
use crate::syntax::notation::leniently;
use crate::syntax::{Calls, Relation, parse_relations, text};
use std::sync::Arc;

pub fn named(name: &str, resolver: &Resolver) -> Result<Method> {
    if name == "-" {
        resolver.method_in(&files::standard_input()?, None)
    } else {
        resolver.method(&Span::of("METHOD", name))
    }
}

pub fn analysed(names: &[String]) -> Result<Vec<Arc<Analysis>>> {
    if names.is_empty() {
        return Err(Error::input("name at least one method"));
    }
    names
        .iter()
        .map(|name| Ok(Arc::new(Analysis::new(named(name, &Resolver::default())?, Options::default()))))
        .collect()
}

pub fn constraints(values: &[String]) -> Result<Vec<Relation>> {
    Ok(values
        .iter()
        .map(|value| leniently(&Span::of("--set", value), |text| parse_relations(text, Calls::Constraints)))
        .collect::<Result<Vec<_>>>()?
        .concat())
}

impl Chosen {
    /// For a method that is source code as it stands: its suspects, if the source has other terms for them.
    pub fn suspects_in_source(&self, method: &Method) -> Option<Vec<Suspect>> {
        let is_changed =
            !self.set.is_empty() || self.embedded.is_some() || self.dense.is_some() || self.as_form.is_some();
        (pasted::is_source(method) && !is_changed).then_some(())?;
        let (content, name) = match Resolver::default().file(&self.method) {
            _ if self.method == "-" => (files::standard_input(), None),
            Some((path, name)) => (text::read_file(&path), name),
            None => return None,
        };
        pasted::read(&content.ok()?, name).ok()?.suspects()
    }

    pub fn method(&self) -> Result<Method> {
        let (resolver, constraints) =
            (Resolver { budget: output::budget(self.search.timeout)?, ..Resolver::default() }, constraints(&self.set)?);
        let mut method = named(&self.method, &resolver)?;
        let derivation = match self.embedded {
            Some(order) => Some(derive::embed(&method, order, &constraints, &[], &resolver.budget)?),
            None => (!constraints.is_empty())
                .then(|| derive::derive(&method, None, &constraints, &[], &resolver.budget))
                .transpose()?,
        };
        if let Some(derivation) = derivation {
            derivation.require_finished()?;
            if let (Err(reason), []) = (derivation.exists(), &derivation.methods[..]) {
                return Err(Error::unfinished(format!("whether this request can be met is undecided: {reason}")));
            }
            let Derivation { mut methods, remarks, .. } = derivation;
            let count = methods.len();
            method = methods.pop().filter(|_| count == 1).ok_or_else(|| match count {
                0 => Error::input(format!(
                    "`{}` has no {} that meet this request",
                    method.name,
                    if self.embedded.is_some() { "embedded weights, other than b itself," } else { "members" }
                )),
                _ => Error::input(format!("{count} methods meet this request"))
                    .with_help("pick one with a further --set"),
            })?;
            method.notes.extend(remarks);
        }
        let method = self.dense.map_or(Ok(method.clone()), |order| derive::dense_output(&method, order))?;
        self.as_form.as_ref().map_or(Ok(method.clone()), |form| conversions::in_form(&method, form))
    }
}
