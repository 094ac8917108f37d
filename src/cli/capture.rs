//! What a command would print, kept for the library that ran it.
//!
//! A command reads and prints on the thread that it began on, so the capture belongs to that thread.

use crate::document::Document;
use crate::document::figure::Figure;
use crate::error::Error;
use std::cell::RefCell;

#[derive(Default)]
pub struct Captured {
    /// What stands for standard input.
    pub input: String,
    pub json: Option<serde_json::Value>,
    /// Exact values for those keys of it that have decimals.
    pub fractions: serde_json::Map<String, serde_json::Value>,
    pub document: Option<Document>,
    pub figure: Option<Figure>,
    /// Output that is no document, such as code.
    pub printed: Vec<u8>,
    /// What goes to standard error, but for the errors.
    pub messages: Vec<String>,
    pub errors: Vec<Error>,
}

thread_local! {
    static CAPTURED: RefCell<Option<Captured>> = const { RefCell::new(None) };
}

pub fn during<T>(input: String, work: impl FnOnce() -> T) -> (T, Captured) {
    CAPTURED.set(Some(Captured { input, ..Captured::default() }));
    (work(), CAPTURED.take().unwrap_or_default())
}

/// `None` if the output goes to the process's own streams.
pub fn with<T>(act: impl FnOnce(&mut Captured) -> T) -> Option<T> {
    CAPTURED.with_borrow_mut(|own| own.as_mut().map(act))
}

pub fn is_on() -> bool {
    with(|_| ()).is_some()
}
