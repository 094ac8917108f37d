//! A document as text, Markdown, LaTeX or HTML.

mod html;
mod latex;
mod markdown;
mod math;
mod text;

pub use html::fragment as html_fragment;
pub use text::Terminal;

use crate::document::{Document, Equation, equation};
use crate::method::{Entry, Step};
use crate::syntax::Expr;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Format {
    Text,
    Json,
    #[value(alias = "md")]
    Markdown,
    #[value(alias = "tex")]
    Latex,
    Html,
}

impl Format {
    pub fn extension(self) -> &'static str {
        ["txt", "json", "md", "tex", "html"][self as usize]
    }
}

/// JSON is not made from a document, so it falls to text here.
pub fn render(document: &Document, format: Format, terminal: Terminal) -> String {
    match format {
        Format::Text | Format::Json => text::render(document, terminal),
        Format::Markdown => markdown::render(document),
        Format::Latex => latex::render(document),
        Format::Html => html::render(document),
    }
}

pub fn latex_formula(formula: &Expr) -> String {
    math::Notation::Latex.formula(formula)
}

/// The rows of a Butcher array, each with its node first, and blanks for the zeros above the diagonal of a triangular one.
fn grid(tableau: &Step<Expr>) -> Vec<Vec<Option<&Expr>>> {
    let zero_from = |offset: usize| {
        tableau.a.iter().enumerate().all(|(i, row)| row.iter().skip(i + offset).all(|entry| entry.is(0)))
    };
    let offset = (0..2).find(|&offset| zero_from(offset)).unwrap_or(tableau.stages());
    let stages = tableau.a.iter().zip(&tableau.c).enumerate().map(|(i, (row, node))| {
        [Some(node)]
            .into_iter()
            .chain(row.iter().enumerate().map(|(j, entry)| (j < i + offset).then_some(entry)))
            .collect()
    });
    stages.chain(tableau.weight_rows().map(|row| [None].into_iter().chain(row.iter().map(Some)).collect())).collect()
}

/// A tableau that is too wide for an array, entry by entry.
fn entries(tableau: &Step<Expr>) -> Vec<Equation> {
    tableau
        .labelled()
        .filter(|(entry, value)| !value.is(0) || !matches!(entry, Entry::A(..)))
        .map(|(entry, value)| equation(entry.formula(), value.clone()))
        .collect()
}
