//! Problems, stage solvers and steppers, written once for `f64` and `rug::Float`.

mod converge;
mod derivatives;
mod differentials;
mod drive;
mod enclosure;
mod floats;
mod flow;
mod functions;
mod grid;
mod history;
mod matrix;
mod parts;
mod phi;
mod precision;
mod problem;
mod program;
mod real;
mod root;
mod split;
mod stages;
mod stepper;
mod system;
#[cfg(test)]
mod tests;
mod trace;

pub use converge::{Convergence, ERROR_DIGITS, Level, accurate_starter, converge, distance};
pub use differentials::Coefficient;
pub use drive::{Control, Job, Keep, Trajectory, Window};
pub use grid::Grid;
pub use history::Starter;
pub use parts::Parts;
pub use precision::{Arithmetic, estimate, integrate};
pub use problem::Problem;
pub use root::Root;
pub use stages::Solver;
pub use stepper::Stepper;
pub use system::{Field, System};
pub use trace::{Key, Quantity, Tracer, Watch};
