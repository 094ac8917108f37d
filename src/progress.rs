//! What kutta is busy with, for whoever waits for it, and their way to stop it.

use crate::error::{Error, Result};
use std::cell::Cell;
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};

/// The tasks under way, by their numbers, oldest first.
static TASKS: Mutex<Vec<(u64, String)>> = Mutex::new(Vec::new());
static STARTED: AtomicU64 = AtomicU64::new(0);
/// The numbers of the commands that were stopped, and whether there is any, which is quicker to ask.
static STOPPED: RwLock<BTreeSet<u64>> = RwLock::new(BTreeSet::new());
static ANY_STOPPED: AtomicBool = AtomicBool::new(false);

thread_local! {
    static CURRENT: Cell<Interrupt> = const { Cell::new(Interrupt(0)) };
}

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

/// The way to stop one command, and no other. Long loops ask it now and then.
#[derive(Clone, Copy)]
pub struct Interrupt(u64);

impl Interrupt {
    pub fn fresh() -> Interrupt {
        Interrupt(STARTED.fetch_add(1, Ordering::Relaxed) + 1)
    }

    /// That of the command which this thread works for.
    pub fn current() -> Interrupt {
        CURRENT.get()
    }

    /// Makes it that of this thread.
    pub fn adopt(self) {
        CURRENT.set(self);
    }

    pub fn raise(self) {
        STOPPED.write().unwrap_or_else(PoisonError::into_inner).insert(self.0);
        ANY_STOPPED.store(true, Ordering::Release);
    }

    pub fn check(self) -> Result<()> {
        let is_stopped = || STOPPED.read().unwrap_or_else(PoisonError::into_inner).contains(&self.0);
        if ANY_STOPPED.load(Ordering::Acquire) && is_stopped() { Err(Error::unfinished("interrupted")) } else { Ok(()) }
    }
}
