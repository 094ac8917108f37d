//! What the targets in `.ci/fuzz` call. Each reader may refuse its input, but not panic, abort or hang.

use crate::error::Result;
use crate::method::Method;
use crate::script::Resolver;
use crate::solve::Budget;
use crate::source::Language;
use crate::syntax::{self, Calls, text};

/// What is printed of a formula must read back with the same value.
pub fn expression(bytes: &[u8]) -> Result<()> {
    let formula = syntax::parse(&text::decode("input", bytes)?, Calls::Builtin)?;
    drop(formula.ball(64));
    let value = formula.symbolic()?;
    let again = syntax::parse(&text::decode("printed", formula.to_string().as_bytes())?, Calls::Builtin);
    assert!(again.and_then(|again| again.symbolic()).is_ok_and(|again| again == value), "{formula}");
    Ok(())
}

pub fn script(bytes: &[u8]) -> Result<()> {
    let resolver =
        Resolver { budget: Budget { timeout: std::time::Duration::from_millis(200) }, ..Resolver::default() };
    crate::script::run(&text::decode("input.rk", bytes)?, resolver).error.map_or(Ok(()), Err)
}

pub fn tableau(bytes: &[u8]) -> Result<()> {
    let method = Method::from_text("input", syntax::tableau::read(&text::decode("input", bytes)?)?, &[])?;
    crate::check::Analysis::new(method, Default::default()).suspects().map(drop)
}

/// The first byte chooses the language.
pub fn source(bytes: &[u8]) -> Result<()> {
    let Some((first, text)) = bytes.split_first() else { return Ok(()) };
    let language = Language::ALL[usize::from(*first) % Language::ALL.len()];
    drop(crate::audit::audit("input", text::decode("input", text)?.text().into(), language).patched());
    Ok(())
}
