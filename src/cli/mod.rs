//! Arguments in, report out. This is the only code that prints.

mod arguments;
mod audit;
mod commands;
mod design;
mod files;
mod manual;
mod method;
mod output;
mod problem;
mod run;
mod spinner;

use arguments::{Cli, Command};
use clap::Parser;
use output::Status;
use std::process::ExitCode;

/// Formulas nest, and so do the routines that walk them. This holds the limit on nesting many times over.
const STACK: usize = 256 << 20;

/// Runs the `kutta` command with the arguments of this process.
///
/// The status is 0 for success, 1 if a claim or an expectation failed, 2 for bad input, and 3 if a
/// computation did not finish.
pub fn main() -> ExitCode {
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(error) => {
            _ = error.print();
            return ExitCode::from(if error.use_stderr() { Status::BadInput } else { Status::Success } as u8);
        }
    };
    spinner::start();
    let worker = std::thread::Builder::new()
        .stack_size(STACK)
        .spawn(|| dispatch(cli.command).unwrap_or_else(|error| output::report_error(&error)));
    let status = worker.ok().and_then(|worker| worker.join().ok()).unwrap_or(Status::Unfinished);
    spinner::hidden(|| ExitCode::from(status as u8))
}

fn dispatch(command: Command) -> crate::Result<Status> {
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
        Command::Emit(arguments) => commands::emit(&arguments),
        Command::Plot(arguments) => commands::plot(&arguments),
        Command::Completions { shell } => manual::completions(shell),
        Command::Man => manual::man(),
    }
}
