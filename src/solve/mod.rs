//! Polynomial systems to their real solutions and families. Nothing here knows of Runge–Kutta methods.
//!
//! The search eliminates unknowns that appear linearly, splitting into cases wherever a factor or a
//! pivot may vanish (`branch`, `search`). What that leaves goes to Gröbner bases (`groebner`), and an
//! equation in one unknown extends the number field (`extension`). Every step keeps the set of
//! solutions, so a search that ends with none has proved that there is none.
//!
//! Small families come in the parameters that the textbooks use. For the rest it keeps the equations short (`pivot`,
//! `shorten`), and uses whatever consequences of them the caller knows.

mod branch;
mod cells;
mod extension;
mod families;
mod groebner;
mod pivot;
mod search;
mod shorten;
#[cfg(test)]
mod tests;
mod workers;

pub use cells::{Cells, projection};

use crate::algebra::{Bindings, Exact};
use crate::error::Result;
use crate::progress::Interrupt;
use std::time::{Duration, Instant};

#[derive(Clone, Default)]
pub struct System {
    /// Values that must vanish, and values that must not.
    pub equations: Vec<Exact>,
    pub nonzero: Vec<Exact>,
    /// What follows from the equations, but would take the search long to find.
    pub consequences: Vec<Either>,
    /// Every symbol.
    pub unknowns: Vec<Unknown>,
}

/// All values of one of the two lists vanish.
pub type Either = [Vec<Exact>; 2];

#[derive(Clone)]
pub struct Unknown {
    pub name: String,
    /// Those of a higher rank are left free by preference, and among equals the later ones.
    pub rank: u8,
}

#[derive(Clone, Debug)]
pub struct Solution {
    /// The unknowns that are not free, in terms of those that are. It holds wherever no denominator vanishes.
    pub values: Bindings,
    pub free: Vec<String>,
    /// Equations among the free unknowns that have no rational solution. Whether real values satisfy them is not decided.
    pub relations: Vec<Exact>,
}

#[derive(Default)]
pub struct Outcome {
    pub solutions: Vec<Solution>,
    /// The solutions and families that are not real.
    pub complex: usize,
    /// Whether every case was settled.
    pub complete: bool,
}

#[derive(Clone, Copy, Debug)]
struct CaseCount {
    settled: usize,
    open: usize,
}

#[derive(Clone)]
pub struct Budget {
    pub timeout: Duration,
}

impl Default for Budget {
    fn default() -> Budget {
        Budget { timeout: Duration::from_secs(60) }
    }
}

impl Budget {
    /// What is left after some time.
    pub fn less(&self, spent: Duration) -> Budget {
        Budget { timeout: self.timeout.saturating_sub(spent) }
    }
}

/// How long each step of tidying up may take after a search has run out of time.
pub const GRACE: Duration = Duration::from_secs(2);

/// A case was given up: time ran out, or its equations grew past the limit.
#[derive(Debug)]
struct Abandoned;

/// The end of a budget, or an interrupt before it.
#[derive(Clone, Copy)]
pub struct Deadline {
    end: Instant,
    pub interrupt: Interrupt,
}

impl Deadline {
    pub fn after(budget: &Budget) -> Deadline {
        let end = Instant::now() + budget.timeout.min(Duration::from_secs(1 << 30));
        Deadline { end, interrupt: Interrupt::current() }
    }

    /// After a share of the time that is left.
    pub fn sooner(self, share: f64) -> Deadline {
        let now = Instant::now();
        Deadline { end: now + self.end.saturating_duration_since(now).mul_f64(share), ..self }
    }

    pub fn has_passed(self) -> bool {
        Instant::now() >= self.end || self.interrupt.check().is_err()
    }

    fn check(self) -> std::result::Result<(), Abandoned> {
        if self.has_passed() { Err(Abandoned) } else { Ok(()) }
    }
}

/// Bits that look random, and are the same in every run.
fn scramble(seed: u64) -> u64 {
    seed.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29).wrapping_mul(0xbf58_476d_1ce4_e5b9)
}

/// All real solutions, as the fewest families.
pub fn solve(system: &System, budget: &Budget) -> Result<Outcome> {
    let deadline = Deadline::after(budget);
    let mut outcome = workers::run(system, deadline)?;
    families::merge(system, &mut outcome, deadline)?;
    deadline.interrupt.check().map(|()| outcome)
}
