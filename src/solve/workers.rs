//! Sharing the cases of a search among threads, and gathering what they find.

use super::branch::{Branch, Failure};
use super::pivot::Strategy;
use super::search::{Effort, Finding, Search};
use super::{CaseCount, Deadline, Outcome, System};
use crate::error::{Error, Result};
use crate::progress::Task;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

/// The most threads that one search starts.
const WORKERS: usize = 4;
/// With more open cases, the newest is taken next, which keeps their number down.
const CROWDED: usize = 10_000;
/// How long to wait for the search before looking at the clock.
const PATIENCE: Duration = Duration::from_millis(100);

const SLIGHT: Effort = Effort { terms: 500, basis: 1 << 18 };
const MODERATE: Effort = Effort { terms: 2000, basis: 1 << 21 };
/// The share of the time left that the sparse order may take.
const SPARSE_SHARE: f64 = 0.7;

/// Which split led to a case, at each depth. Solutions are sorted by it, so that their order does not depend on the threads.
type Path = Vec<usize>;

struct Agenda {
    open: Vec<(Path, Branch)>,
    busy: usize,
    settled: usize,
    /// Whether nobody waits for the rest any more.
    is_closed: bool,
}

/// What the threads share. `changed` wakes those that wait for a case.
struct Workshop {
    search: Search,
    agenda: Mutex<Agenda>,
    changed: Condvar,
}

/// In the textbook's order if that settles every case with short equations, and else in the sparse one. Where
/// consequences are known there are often no families, and then the order does not show in the answer, so the quicker one
/// goes first.
pub(super) fn run(system: &System, deadline: Deadline) -> Result<Outcome> {
    let by = |strategy, effort, deadline| run_once(Search::new(system, strategy, effort, deadline)?, deadline);
    let mut sparse = (!system.consequences.is_empty()).then(|| by(Strategy::Sparse, SLIGHT, deadline)).transpose()?;
    if let Some(found) = sparse.take_if(|own| own.complete && own.solutions.iter().all(|own| own.free.is_empty())) {
        return Ok(found);
    }
    let textbook = by(Strategy::Textbook, MODERATE, deadline)?;
    let sparse = match sparse {
        _ if textbook.complete => return Ok(textbook),
        Some(found) if found.complete => found,
        _ if deadline.has_passed() => return Ok(textbook),
        _ => by(Strategy::Sparse, Effort::ANY, deadline.sooner(SPARSE_SHARE))?,
    };
    if sparse.complete {
        return Ok(sparse);
    }
    // Some systems give way only in the textbook's order, through long equations.
    let last = by(Strategy::Textbook, Effort::ANY, deadline)?;
    Ok(if last.complete { last } else { sparse })
}

/// Searches on threads of its own, which can be left behind: a single call into FLINT can outlast the deadline.
fn run_once(search: Search, deadline: Deadline) -> Result<Outcome> {
    let open = search.root().into_iter().map(|root| (Path::new(), root)).collect();
    let agenda = Mutex::new(Agenda { open, busy: 0, settled: 0, is_closed: false });
    let workshop = Arc::new(Workshop { search, agenda, changed: Condvar::new() });
    let (sender, findings) = mpsc::channel();
    for (workshop, sender) in std::iter::repeat_n((workshop.clone(), sender), rayon::current_num_threads().min(WORKERS))
    {
        let worker = std::thread::Builder::new().stack_size(64 << 20).spawn(move || workshop.work(&sender));
        worker.map_err(|error| Error::unfinished(format!("cannot start the search: {error}")))?;
    }
    let (mut outcome, mut solutions) = (Outcome { complete: true, ..Outcome::default() }, Vec::new());
    let task = Task::new("searching");
    let ended = loop {
        match findings.recv_timeout(PATIENCE) {
            Ok((path, Finding::Real(solution))) => solutions.push((path, solution)),
            Ok((_, Finding::Complex(count))) => outcome.complex += count,
            Ok((_, Finding::Abandoned)) if workshop.search.effort != Effort::ANY => break Ok(false),
            Ok((_, Finding::Abandoned)) => outcome.complete = false,
            Ok((_, Finding::Cases(CaseCount { settled, open }))) => {
                task.say(format!("searching: {settled} cases settled, {open} open"))
            }
            Ok((_, Finding::Fault(error))) => break Err(error),
            Err(mpsc::RecvTimeoutError::Timeout) if deadline.check().is_ok() => {}
            Err(mpsc::RecvTimeoutError::Timeout) => break Ok(false),
            Err(mpsc::RecvTimeoutError::Disconnected) => break Ok(true),
        }
    };
    workshop.lock().is_closed = true;
    solutions.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(Outcome {
        solutions: solutions.into_iter().map(|(_, solution)| solution).collect(),
        complete: ended? && outcome.complete,
        ..outcome
    })
}

impl Workshop {
    fn lock(&self) -> MutexGuard<'_, Agenda> {
        self.agenda.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The next open case, unless none is left and no other worker can still open one. Short cases come first, and
    /// among them the least special, so that a search which runs out of time has the large families.
    fn take(&self) -> Option<(Path, Branch)> {
        let waited = self.changed.wait_while(self.lock(), |agenda| agenda.open.is_empty() && agenda.busy > 0);
        let mut agenda = waited.unwrap_or_else(PoisonError::into_inner);
        let last = agenda.open.len().checked_sub(1).filter(|_| !agenda.is_closed)?;
        let easiest =
            (0..=last).filter(|_| last < CROWDED).min_by_key(|&i| (agenda.open[i].1.room, agenda.open[i].0.len()));
        let case = agenda.open.swap_remove(easiest.unwrap_or(last));
        agenda.busy += 1;
        Some(case)
    }

    /// Works one case to its end, leaving those that split off in `opened`.
    fn settle(&self, mut branch: Branch, opened: &mut Vec<Branch>) -> Vec<Finding> {
        let settle = std::panic::AssertUnwindSafe(|| match self.search.follow(&mut branch, opened) {
            Ok(()) => self.search.conclude(&branch).unwrap_or_else(|error| vec![Finding::Fault(error)]),
            Err(Failure::Empty) => Vec::new(),
            Err(Failure::Abandoned) => vec![Finding::Abandoned],
        });
        // A case that is lost must not pass for one that is empty.
        std::panic::catch_unwind(settle).unwrap_or_else(|_| vec![Finding::Abandoned])
    }

    fn work(&self, findings: &mpsc::Sender<(Path, Finding)>) {
        while let Some((path, branch)) = self.take() {
            let mut opened = Vec::new();
            let found = self.settle(branch, &mut opened);
            let (mut agenda, count) = (self.lock(), opened.len());
            for (i, case) in opened.into_iter().enumerate() {
                agenda.open.push(([&path[..], &[count - i]].concat(), case));
            }
            agenda.busy -= 1;
            agenda.settled += 1;
            let cases = CaseCount { settled: agenda.settled, open: agenda.open.len() + agenda.busy };
            for finding in found.into_iter().chain([Finding::Cases(cases)]) {
                _ = findings.send((path.clone(), finding));
            }
            self.changed.notify_all();
        }
    }
}
