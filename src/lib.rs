//! kutta derives and verifies time-stepping methods: Runge–Kutta, multistep, Rosenbrock, exponential, IMEX,
//! Nyström and splitting.
//!
//! The library derives or reads a method, [checks](Method::check) it, and steps it with a closure as the right-hand
//! side. [`run`] runs a script, and [`command`] reaches all else that the `kutta` command does. Each gives a [`Report`].
//!
//! ```
//! use kutta::Structure;
//!
//! // The explicit methods of order 3 with these nodes: there is one, and it is Kutta's.
//! let methods = kutta::derive(Structure::Explicit, 3, 3, &["c2 = 1/2", "c3 = 1"])?;
//! assert_eq!(methods.len(), 1);
//! assert_eq!(methods[0].coefficient("b2").as_deref(), Some("2/3"));
//!
//! // u' = −2tu² with u(0) = 1 has the solution 1/(1 + t²).
//! let (mut stepper, mut u) = (methods[0].stepper(1)?, [1.0]);
//! for n in 0..100 {
//!     stepper.step(|t, u, slope| slope[0] = -2.0 * t * u[0] * u[0], 0.01 * f64::from(n), 0.01, &mut u)?;
//! }
//! assert!((u[0] - 0.5).abs() < 1e-7);
//! # Ok::<(), kutta::Error>(())
//! ```
#![deny(unsafe_code)]
#![warn(missing_docs)]

mod algebra;
mod analyze;
mod api;
mod audit;
mod check;
mod classes;
mod cli;
mod derive;
mod design;
mod document;
mod emit;
mod error;
mod expand;
#[cfg(fuzzing)]
#[doc(hidden)]
pub mod fuzzing;
mod limits;
mod method;
mod progress;
mod recognise;
mod report;
mod script;
mod solve;
mod source;
mod step;
mod syntax;
mod trees;

pub use api::{Claim, Method, Report, Stepper, Suspect, Value, Verdict, command, command_until, derive, run};
#[doc(hidden)]
pub use cli::{main, main_with};
pub use error::{Error, ErrorKind, Result};
pub use method::Structure;

/// Settings for property tests: a fixed seed, so that every run tries the same cases.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(1901), failure_persistence: None, ..Config::default() }
}
