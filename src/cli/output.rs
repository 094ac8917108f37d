//! Standard output, standard error and the exit status.

use super::{capture, spinner};
use crate::document::Document;
use crate::document::figure::Figure;
use crate::error::{Error, ErrorKind, Result};
use crate::report::{self, Format, Terminal};
use crate::script::Judgement;
use crate::solve::Budget;
use std::io::{IsTerminal, Write};
use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    Success,
    Failed,
    BadInput,
    Unfinished,
}

impl Status {
    pub fn of(passed: bool) -> Status {
        if passed { Status::Success } else { Status::Failed }
    }

    /// A claim that failed counts before one that is undecided.
    pub fn of_claims<'a>(judgements: impl IntoIterator<Item = &'a Judgement>) -> Status {
        let unmet: Vec<&Judgement> = judgements.into_iter().filter(|judgement| !judgement.passes()).collect();
        if unmet.iter().any(|judgement| judgement.fails()) {
            Status::Failed
        } else if unmet.is_empty() {
            Status::Success
        } else {
            Status::Unfinished
        }
    }
}

fn has_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

/// A reader that has stopped reading, such as `head`, is no fault.
pub fn print(bytes: &[u8]) -> Result<()> {
    if capture::with(|own| own.printed.extend(bytes)).is_some() {
        return Ok(());
    }
    let mut stdout = std::io::stdout().lock();
    match spinner::hidden(|| stdout.write_all(bytes).and_then(|()| stdout.flush())) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::unfinished(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

pub fn csv(rows: &[Vec<String>]) -> Result<()> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let written = rows.iter().try_for_each(|row| writer.write_record(row)).ok().and(writer.into_inner().ok());
    print(&written.ok_or_else(|| Error::unfinished("cannot write the table as CSV"))?)
}

pub fn note(message: &str) {
    if capture::with(|own| own.messages.push(message.into())).is_none() {
        _ = spinner::hidden(|| writeln!(std::io::stderr(), "{message}"));
    }
}

pub fn picture(figure: Figure) -> Result<()> {
    let svg = figure.svg();
    capture::with(|own| own.figure = Some(figure));
    print(svg.as_bytes())
}

/// Builds and prints whichever of the two the format needs. A capture keeps both.
pub fn show(
    format: Format,
    json: impl FnOnce() -> Result<serde_json::Value>,
    document: impl FnOnce() -> Result<Document>,
) -> Result<()> {
    if capture::is_on() {
        let report = (Some(json()?), Some(document()?));
        capture::with(|own| (own.json, own.document) = report);
        return Ok(());
    }
    if format == Format::Json {
        return print(report::json::text(json()?).as_bytes());
    }
    let stdout = std::io::stdout();
    let columns = std::env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok());
    let width = columns.or_else(|| terminal_size::terminal_size_of(&stdout).map(|(width, _)| width.0.into()));
    print(report::render(&document()?, format, Terminal { width, colour: has_colour(&stdout) }).as_bytes())
}

pub fn report_error(error: &Error) -> Status {
    if capture::with(|own| own.errors.push(error.clone())).is_none() {
        note(&report::diagnostic(error, has_colour(&std::io::stderr())));
    }
    if error.kind() == ErrorKind::Input { Status::BadInput } else { Status::Unfinished }
}

pub fn budget(seconds: f64) -> Result<Budget> {
    let timeout = Duration::try_from_secs_f64(seconds.min(1e9))
        .ok()
        .filter(|_| !seconds.is_nan())
        .ok_or_else(|| Error::input("the timeout must be a number of seconds, not negative"))?;
    Ok(Budget { timeout })
}
