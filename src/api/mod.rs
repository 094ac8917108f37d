//! The public API: a thin layer over the modules, which are all private. The Python package stands on it too.

mod command;
mod method;
mod report;
mod stepper;
mod value;

pub use command::{command, command_until, run};
pub use method::{Method, derive};
pub use report::{Claim, Report, Suspect, Verdict};
pub use stepper::Stepper;
pub use value::Value;
