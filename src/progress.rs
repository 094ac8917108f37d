//! What kutta is busy with, for whoever waits for it, and their way to stop it.

use crate::error::{Error, Result};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The tasks under way, by their numbers, oldest first.
static TASKS: Mutex<Vec<(u64, String)>> = Mutex::new(Vec::new());
static STARTED: AtomicU64 = AtomicU64::new(0);
static INTERRUPTS: AtomicU64 = AtomicU64::new(0);

fn tasks() -> MutexGuard<'static, Vec<(u64, String)>> {
    TASKS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A piece of work that may be long. It is under way until it is dropped.
pub struct Task(u64);

impl Task {
    pub fn new(text: impl Into<String>) -> Task {
        let number = STARTED.fetch_add(1, Ordering::Relaxed);
        tasks().push((number, text.into()));
        Task(number)
    }

    pub fn say(&self, text: String) {
        if let Some((_, own)) = tasks().iter_mut().find(|(number, _)| *number == self.0) {
            *own = text;
        }
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        tasks().retain(|(number, _)| *number != self.0);
    }
}

/// What the newest task says of itself.
pub fn latest() -> Option<String> {
    tasks().last().map(|(_, text)| text.clone())
}

/// Taken at the start of a long loop, which asks it now and then. An interrupt stops every loop that is running, and
/// none that starts later.
#[derive(Clone, Copy)]
pub struct Interrupt(u64);

impl Interrupt {
    pub fn from_now() -> Interrupt {
        Interrupt(INTERRUPTS.load(Ordering::Relaxed))
    }

    pub fn raise() {
        INTERRUPTS.fetch_add(1, Ordering::Relaxed);
    }

    pub fn check(self) -> Result<()> {
        if INTERRUPTS.load(Ordering::Relaxed) == self.0 { Ok(()) } else { Err(Error::unfinished("interrupted")) }
    }
}
