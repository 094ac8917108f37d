//! Results as documents, JSON and pictures: what each report says, and a renderer for each format.

pub mod audit;
pub mod check;
pub mod design;
mod diagnostic;
mod families;
pub mod json;
pub mod methods;
pub mod modified;
pub mod numbers;
pub mod plot;
mod render;
pub mod script;
pub mod side_by_side;
mod stability;
pub mod working;

pub use diagnostic::diagnostic;
pub use render::{Format, Terminal, html_fragment, latex_formula, render};
