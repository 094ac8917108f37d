//! The built-in scripts, and the methods and problems that they offer by name: those with a `title`.

use super::session::Session;
use crate::error::{Error, Result, Span};
use crate::method::Method;
use crate::step::Problem;
use crate::syntax::parse_script;
use crate::syntax::script::{About, Action, Definition, Statement};
use std::sync::{LazyLock, OnceLock};

const SCRIPTS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/derivations.rs"));

pub fn scripts() -> impl Iterator<Item = Span> {
    SCRIPTS.iter().map(|(name, text)| Span::of(format!("derivations/{name}"), *text))
}

/// A name as it is compared: case and punctuation do not matter.
pub fn key(name: &str) -> String {
    name.to_lowercase().chars().filter(|c| !"-_ '–".contains(*c)).collect()
}

pub struct Item {
    pub name: String,
    pub about: About,
    pub is_problem: bool,
    script: &'static [Statement],
    method: OnceLock<Result<Method>>,
}

static STATEMENTS: [OnceLock<Result<Vec<Statement>>>; SCRIPTS.len()] = [const { OnceLock::new() }; SCRIPTS.len()];
static ITEMS: [OnceLock<Vec<Item>>; SCRIPTS.len()] = [const { OnceLock::new() }; SCRIPTS.len()];
/// For each script, the lines on which a name can be given.
static NAMES: LazyLock<Vec<String>> = LazyLock::new(|| {
    let names = |line: &&str| ["method ", "problem ", "alias "].iter().any(|keyword| line.trim_start().starts_with(keyword));
    SCRIPTS.iter().map(|(_, text)| text.lines().filter(names).map(key).collect()).collect()
});

fn items_of(index: usize) -> Result<&'static [Item]> {
    let (name, text) = SCRIPTS[index];
    let script = STATEMENTS[index].get_or_init(|| parse_script(&Span::of(format!("derivations/{name}"), text))).as_ref().map_err(Error::clone)?;
    let item = |statement: &Statement| {
        let (name, about, is_problem) = match &statement.action {
            Action::Method(method) => (&method.name, &method.about, false),
            Action::Problem(problem) => (&problem.name, &problem.about, true),
            _ => return None,
        };
        about.title.as_ref().map(|_| Item { name: name.text().into(), about: about.clone(), is_problem, script, method: OnceLock::new() })
    };
    Ok(ITEMS[index].get_or_init(|| script.iter().filter_map(item).collect()))
}

pub fn items() -> Result<Vec<&'static Item>> {
    Ok((0..SCRIPTS.len()).map(items_of).collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}

/// The item with a name or alias. Only the scripts that mention the name are parsed.
pub fn find(name: &str, is_problem: bool) -> Result<Option<&'static Item>> {
    let wanted = key(name);
    let mut found: Vec<&Item> = Vec::new();
    for index in (0..SCRIPTS.len()).filter(|&index| NAMES[index].contains(&wanted)) {
        found.extend(items_of(index)?.iter().filter(|item| item.is_problem == is_problem && item.names().any(|name| key(name) == wanted)));
    }
    match found[..] {
        [] | [_] => Ok(found.pop()),
        _ => {
            let meanings: Vec<String> = found.iter().map(|item| format!("`{}` ({})", item.name, item.about.title.as_deref().unwrap_or_default())).collect();
            Err(Error::input(format!("textbooks use `{name}` for more than one method: {}", meanings.join(" and "))))
        }
    }
}

impl Item {
    pub fn names(&self) -> impl Iterator<Item = &String> {
        [&self.name].into_iter().chain(&self.about.aliases)
    }

    /// Runs the statements that define this method, and no others.
    pub fn method(&self) -> Result<Method> {
        // No lock is held meanwhile: a thread that waits inside may be given another request for the same method.
        if self.method.get().is_none() {
            _ = self.method.set(Session::default().method_of(self.script, Some(&self.name)));
        }
        self.method.get().cloned().unwrap_or_else(|| Err(Error::unfinished("the method was not evaluated")))
    }

    pub fn problem(&self, parameters: &[Definition]) -> Result<Problem> {
        Session::default().problem_of(self.script, Some(&self.name), parameters)
    }

    pub(super) fn script(&self) -> &'static [Statement] {
        self.script
    }
}
