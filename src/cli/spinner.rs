//! Progress on a terminal.

use crate::progress;
use indicatif::ProgressBar;
use std::io::IsTerminal;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// Work that ends sooner than this shows nothing.
const PATIENCE: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);

static SPINNER: Mutex<Option<ProgressBar>> = Mutex::new(None);

/// Shows what is under way on standard error, if that is a terminal, until the process ends.
pub fn start() {
    if !std::io::stderr().is_terminal() {
        return;
    }
    let started = Instant::now();
    _ = std::thread::Builder::new().spawn(move || {
        std::thread::sleep(PATIENCE);
        loop {
            tick(started);
            std::thread::sleep(TICK);
        }
    });
}

fn tick(started: Instant) {
    let mut spinner = SPINNER.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(text) = progress::latest() {
        let spinner = spinner.get_or_insert_with(ProgressBar::new_spinner);
        spinner.set_message(format!("{} s: {text}", started.elapsed().as_secs()));
        spinner.tick();
    } else if let Some(spinner) = spinner.take() {
        spinner.finish_and_clear();
    }
}

/// Clears the line, and keeps it clear while something is written.
pub fn hidden<T>(write: impl FnOnce() -> T) -> T {
    let mut spinner = SPINNER.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(spinner) = spinner.take() {
        spinner.finish_and_clear();
    }
    write()
}
