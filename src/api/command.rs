//! Commands and scripts, run in this process.

use super::report::Report;
use crate::cli;
use crate::error::{Error, Result};
use crate::progress::Interrupt;
use std::ffi::{OsStr, OsString};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

/// How often the caller is asked whether to stop.
const TICK: Duration = Duration::from_millis(25);

/// Runs the text of a script. A claim that fails is no error: the report then has not [passed](Report::passed).
///
/// ```
/// use kutta::Verdict;
///
/// let report = kutta::run("check rk4\nclaim order = 4\nclaim a_stable")?;
/// let verdicts: Vec<Verdict> = report.claims().iter().map(|claim| claim.verdict).collect();
/// assert_eq!(verdicts, [Verdict::Correct, Verdict::Wrong]);
/// # Ok::<(), kutta::Error>(())
/// ```
pub fn run(script: &str) -> Result<Report> {
    let report = command(&["run", "-"], script)?;
    report.error().cloned().map_or(Ok(report), Err)
}

/// Runs any command of `kutta`, and returns what it would print. `input` stands for standard input.
///
/// A command that fails after it has reported something, as a search does that runs out of time, gives that report
/// with its [`error`](Report::error).
///
/// ```
/// let report = kutta::command(&["derive", "--stages=2", "--order=2", "--set=c2=2/3"], "")?;
/// assert_eq!(report["solutions"][0]["b"][1], kutta::Value::Fraction("3/4".into()));
/// # Ok::<(), kutta::Error>(())
/// ```
pub fn command(arguments: &[impl AsRef<OsStr>], input: &str) -> Result<Report> {
    command_until(arguments, input, || false)
}

/// The same, but `stop` is asked many times a second. Once it says so, this returns an error of kind
/// [`Unfinished`](crate::ErrorKind::Unfinished), and the work is given up as soon as it can be.
pub fn command_until(arguments: &[impl AsRef<OsStr>], input: &str, mut stop: impl FnMut() -> bool) -> Result<Report> {
    let arguments: Vec<OsString> = arguments.iter().map(|own| own.as_ref().into()).collect();
    let (input, interrupt, (sender, receiver)) = (input.to_string(), Interrupt::fresh(), mpsc::channel());
    // Threads of its own have the stack that it needs and know its interrupt. They are there after a fork, too.
    let pool = rayon::ThreadPoolBuilder::new().stack_size(cli::STACK).start_handler(move |_| interrupt.adopt());
    let pool = pool.panic_handler(drop).build().map_err(|error| Error::unfinished(error.to_string()))?;
    pool.spawn(move || _ = sender.send(cli::captured(&arguments, input)));
    loop {
        match receiver.recv_timeout(TICK) {
            Ok((status, captured)) => return Report::of_command(status, captured),
            Err(RecvTimeoutError::Disconnected) => return Err(Error::unfinished("kutta has met a fault of its own")),
            Err(RecvTimeoutError::Timeout) if stop() => interrupt.raise(),
            Err(RecvTimeoutError::Timeout) => {}
        }
        interrupt.check()?;
    }
}
