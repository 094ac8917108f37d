//! The built-in scripts, and the methods and problems that they offer by name: those with a `title`.

use crate::error::{Error, Result, Span};
use crate::method::Method;
use crate::syntax::script::{About, Action, Statement};
use crate::syntax::{outline, parse_script};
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
    /// The statements of its script, not yet parsed.
    script: &'static [Span],
    pub(super) method: OnceLock<Result<Method>>,
}

/// A `method` or `problem` statement of a built-in script. Looking a name up parses only those that give it.
struct Slot {
    text: Span,
    script: &'static [Span],
    item: OnceLock<Result<Option<Item>>>,
}

static OUTLINES: LazyLock<Vec<Vec<Span>>> = LazyLock::new(|| scripts().map(|script| outline(&script)).collect());
static SLOTS: LazyLock<Vec<Slot>> = LazyLock::new(|| {
    let defines = |text: &&Span| matches!(words(text).0, "method" | "problem") && text.text().contains("title \"");
    OUTLINES
        .iter()
        .flat_map(|script| {
            script.iter().filter(defines).map(|text| Slot { text: text.clone(), script, item: OnceLock::new() })
        })
        .collect()
});

/// A statement's keyword, and the name after it.
fn words(statement: &Span) -> (&str, &str) {
    let mut words = statement.text().split_whitespace();
    (words.next().unwrap_or_default(), words.next().unwrap_or_default().trim_end_matches(':'))
}

impl Slot {
    fn gives(&self, wanted: &str) -> bool {
        let aliases = self
            .text
            .text()
            .lines()
            .filter_map(|line| line.trim_start().strip_prefix("alias "))
            .flat_map(|list| list.split(','));
        [words(&self.text).1].into_iter().chain(aliases).any(|name| key(name) == wanted)
    }

    fn item(&self) -> Result<Option<&Item>> {
        let parse = || {
            let (name, about, is_problem) = match parse_script(&self.text)?.swap_remove(0).action {
                Action::Method(method) => (method.name, method.about, false),
                Action::Problem(problem) => (problem.name, problem.about, true),
                _ => return Ok(None),
            };
            Ok(Some(Item { name: name.text().into(), about, is_problem, script: self.script, method: OnceLock::new() }))
        };
        self.item.get_or_init(parse).as_ref().map(Option::as_ref).map_err(Error::clone)
    }
}

pub fn items() -> Result<Vec<&'static Item>> {
    SLOTS.iter().filter_map(|slot| slot.item().transpose()).collect()
}

/// The item with a name or alias.
pub fn find(name: &str, is_problem: bool) -> Result<Option<&'static Item>> {
    let wanted = key(name);
    let is_wanted = |slot: &&Slot| (words(&slot.text).0 == "problem") == is_problem && slot.gives(&wanted);
    let mut found: Vec<&Item> =
        SLOTS.iter().filter(is_wanted).filter_map(|slot| slot.item().transpose()).collect::<Result<_>>()?;
    if found.len() <= 1 {
        return Ok(found.pop());
    }
    let meanings: Vec<String> = found
        .iter()
        .map(|item| format!("`{}` ({})", item.name, item.about.title.as_deref().unwrap_or_default()))
        .collect();
    Err(Error::input(format!("textbooks use `{name}` for more than one method: {}", meanings.join(" and "))))
}

impl Item {
    pub fn names(&self) -> impl Iterator<Item = &String> {
        [&self.name].into_iter().chain(&self.about.aliases)
    }

    /// The statements about this item and about whatever it is built on.
    pub(super) fn statements(&self) -> Result<Vec<Statement>> {
        let (mut needed, mut statements) = (vec![self.name.as_str()], Vec::new());
        for text in self.script.iter().rev() {
            let (keyword, name) = words(text);
            if keyword == "let"
                || ["method", "problem", "solve", "embed", "dense"].contains(&keyword) && needed.contains(&name)
            {
                let base = text.text().split_whitespace().skip(2).take(2).collect::<Vec<_>>();
                needed.extend(
                    base.strip_prefix(&["="]).and_then(|base| base.first()?.trim_end_matches(':').rsplit(':').next()),
                );
                statements.splice(0..0, parse_script(text)?);
            }
        }
        Ok(statements)
    }
}
