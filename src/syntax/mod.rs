//! Text to syntax trees with spans, and back: one expression grammar for scripts, flags and tableau files.

mod abbreviate;
mod calculus;
mod evaluate;
mod expr;
pub mod form;
pub mod formula;
mod generator;
mod layout;
mod lexer;
mod literal;
pub mod notation;
mod parser;
mod print;
pub mod script;
pub mod split;
mod statements;
pub mod tableau;
#[cfg(test)]
mod tests;
pub mod text;
pub mod values;

pub use abbreviate::Parts;
pub use evaluate::{Balls, Domain, Exacts, checked_power, checked_product, checked_sum, unknown_name};
pub use expr::{Comparison, Expr, Kind, Precedence, Relation};
pub use generator::Generator;
pub use literal::Literal;
pub use parser::{Calls, Parser, parse, parse_relations};
pub use statements::{definition, parse_claim, parse_heads, parse_script};

/// Compiles a pattern once.
macro_rules! pattern {
    ($pattern:expr) => {{
        static PATTERN: std::sync::LazyLock<regex_lite::Regex> =
            std::sync::LazyLock::new(|| regex_lite::Regex::new($pattern).expect("a valid pattern"));
        &*PATTERN
    }};
}
pub(crate) use pattern;
