//! Arguments in, report out. This is the only code that prints.

mod arguments;
mod audit;
pub mod capture;
mod commands;
mod design;
mod files;
mod manual;
mod method;
mod output;
mod problem;
mod run;
mod spinner;

pub use output::Status;

use crate::error::Error;
use arguments::{Cli, Command};
use clap::Parser;
use std::ffi::OsString;
use std::process::ExitCode;

/// Formulas nest, and so do the routines that walk them. This holds the limit on nesting many times over.
pub const STACK: usize = 256 << 20;

/// Runs the `kutta` command with the arguments of this process.
///
/// The status is 0 for success, 1 if a claim or an expectation failed, 2 for bad input, and 3 if a
/// computation did not finish.
pub fn main() -> ExitCode {
    ExitCode::from(main_with(std::env::args_os().skip(1).collect()))
}

fn parsed(arguments: &[OsString]) -> Result<Cli, clap::Error> {
    Cli::try_parse_from([&OsString::from("kutta")].into_iter().chain(arguments))
}

/// The same with these arguments, for a program that stands in for the command.
pub fn main_with(arguments: Vec<OsString>) -> u8 {
    let cli = match parsed(&arguments) {
        Ok(cli) => cli,
        Err(error) => {
            _ = error.print();
            return if error.use_stderr() { Status::BadInput } else { Status::Success } as u8;
        }
    };
    spinner::start();
    let worker = std::thread::Builder::new()
        .stack_size(STACK)
        .spawn(move || dispatch(cli.command, &arguments).unwrap_or_else(|error| output::report_error(&error)));
    let status = worker.ok().and_then(|worker| worker.join().ok()).unwrap_or(Status::Unfinished);
    spinner::hidden(|| status as u8)
}

/// Runs a command on this thread, and keeps what it would print.
pub fn captured(arguments: &[OsString], input: String) -> (Status, capture::Captured) {
    capture::during(input, || {
        let outcome = match parsed(arguments) {
            Ok(cli) => dispatch(cli.command, arguments),
            Err(error) if error.use_stderr() => {
                let text = error.to_string();
                let cause = text.split("\n\nUsage:").next().and_then(|own| own.split("\n\nFor more").next());
                Err(Error::input(cause.unwrap_or_default().trim_start_matches("error: ").trim_end()))
            }
            Err(help) => output::print(help.to_string().as_bytes()).map(|()| Status::Success),
        };
        outcome.unwrap_or_else(|error| output::report_error(&error))
    })
}

fn dispatch(command: Command, line: &[OsString]) -> crate::Result<Status> {
    match command {
        Command::Run(arguments) => run::run(&arguments),
        Command::Conditions(arguments) => commands::conditions(&arguments),
        Command::Trees(arguments) => commands::trees(&arguments),
        Command::Derive(arguments) => commands::derive(&arguments),
        Command::Design(arguments) => design::design(&arguments),
        Command::Compare(arguments) => design::compare(&arguments),
        Command::List(output) => commands::list(&output),
        Command::Show(arguments) => commands::show(&arguments),
        Command::Check(arguments) => commands::check(&arguments),
        Command::Audit(arguments) => audit::audit(&arguments),
        Command::Modified(arguments) => commands::modified(&arguments),
        Command::Integrate(arguments) => commands::integrate(&arguments),
        Command::Converge(arguments) => commands::converge(&arguments),
        Command::Emit(arguments) => commands::emit(&arguments, line),
        Command::Plot(arguments) => commands::plot(&arguments),
        Command::Completions { shell } => manual::completions(shell),
        Command::Man => manual::man(),
    }
}
