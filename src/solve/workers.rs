//! Sharing the cases of a search among threads, and gathering what they find.

use super::branch::{Branch, Failure};
use super::search::{Finding, Search};
use super::{Deadline, Outcome, Progress, System};
use crate::error::{Error, Result};
use std::sync::{Arc, Condvar, Mutex, PoisonError, mpsc};
use std::time::Duration;

/// The most threads that one search starts.
const WORKERS: usize = 4;
/// How long to wait for the search before looking at the clock.
const PATIENCE: Duration = Duration::from_millis(100);

/// Which split led to a case, at each depth. Solutions are sorted by it, so that their order does not depend on the threads.
type Path = Vec<usize>;

struct Agenda {
    open: Vec<(Path, Branch)>,
    busy: usize,
    settled: usize,
}

/// Searches on threads of its own, which can be left behind: a single call into FLINT can outlast the deadline.
pub(super) fn run(system: &System, deadline: Deadline, progress: Option<Progress>) -> Result<Outcome> {
    let search = Search::new(system, deadline)?;
    let agenda =
        Agenda { open: search.root().into_iter().map(|root| (Path::new(), root)).collect(), busy: 0, settled: 0 };
    let (shared, (sender, findings)) = (Arc::new((search, (Mutex::new(agenda), Condvar::new()))), mpsc::channel());
    for (shared, sender) in std::iter::repeat_n((shared, sender), rayon::current_num_threads().min(WORKERS)) {
        let worker = std::thread::Builder::new().stack_size(64 << 20).spawn(move || shared.0.work(&shared.1, &sender));
        worker.map_err(|error| Error::unfinished(format!("cannot start the search: {error}")))?;
    }
    let (mut outcome, mut solutions, mut cases) =
        (Outcome { complete: true, ..Outcome::default() }, Vec::new(), (0, 1));
    let ended = loop {
        match findings.recv_timeout(PATIENCE) {
            Ok((path, Finding::Real(solution))) => solutions.push((path, solution)),
            Ok((_, Finding::Complex(count))) => outcome.complex += count,
            Ok((_, Finding::Abandoned)) => outcome.complete = false,
            Ok((_, Finding::Cases(settled, open))) => cases = (settled, open),
            Ok((_, Finding::Fault(error))) => break Err(error),
            Err(mpsc::RecvTimeoutError::Timeout) if deadline.check().is_ok() => {}
            Err(mpsc::RecvTimeoutError::Timeout) => break Ok(false),
            Err(mpsc::RecvTimeoutError::Disconnected) => break Ok(true),
        }
        if let Some(progress) = &progress {
            progress(Some(cases));
        }
    };
    if let Some(progress) = &progress {
        progress(None);
    }
    solutions.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(Outcome {
        solutions: solutions.into_iter().map(|(_, solution)| solution).collect(),
        complete: ended? && outcome.complete,
        ..outcome
    })
}

impl Search {
    /// Takes open cases until none is left and no other worker can still open one.
    fn work(&self, agenda: &(Mutex<Agenda>, Condvar), findings: &mpsc::Sender<(Path, Finding)>) {
        let lock = || agenda.0.lock().unwrap_or_else(PoisonError::into_inner);
        loop {
            let mut state = agenda
                .1
                .wait_while(lock(), |state| state.open.is_empty() && state.busy > 0)
                .unwrap_or_else(PoisonError::into_inner);
            let Some((path, mut branch)) = state.open.pop() else { return };
            state.busy += 1;
            drop(state);
            let mut cases = Vec::new();
            let settle = std::panic::AssertUnwindSafe(|| match self.follow(&mut branch, &mut cases) {
                Ok(()) => self.conclude(&branch).unwrap_or_else(|error| vec![Finding::Fault(error)]),
                Err(Failure::Empty) => Vec::new(),
                Err(Failure::Abandoned) => vec![Finding::Abandoned],
            });
            // A case that is lost must not pass for one that is empty.
            let found = std::panic::catch_unwind(settle).unwrap_or_else(|_| vec![Finding::Abandoned]);
            let mut state = lock();
            let count = cases.len();
            state
                .open
                .extend(cases.into_iter().enumerate().map(|(i, case)| ([&path[..], &[count - i]].concat(), case)));
            (state.busy, state.settled) = (state.busy - 1, state.settled + 1);
            for finding in found.into_iter().chain([Finding::Cases(state.settled, state.open.len() + state.busy)]) {
                _ = findings.send((path.clone(), finding));
            }
            agenda.1.notify_all();
        }
    }
}
