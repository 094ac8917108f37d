//! Results as documents, JSON and pictures: one document model, and a renderer for each format.

pub mod check;
mod document;
mod escape;
pub mod json;
pub mod methods;
pub mod numbers;
pub mod plot;
mod render;
pub mod script;
pub mod working;

pub use document::Document;
pub use render::{Format, Terminal, render};
