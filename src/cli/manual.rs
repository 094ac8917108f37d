//! Shell completions and the manual page, both made from the flags.

use super::arguments::Cli;
use super::output::{self, Status};
use crate::error::{Error, Result};
use clap::CommandFactory;

pub fn completions(shell: clap_complete::Shell) -> Result<Status> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "kutta", &mut script);
    output::print(&script).map(|()| Status::Success)
}

/// One page, with a section for each command.
pub fn man() -> Result<Status> {
    let (mut page, mut command) = (Vec::new(), Cli::command().disable_help_subcommand(true));
    command.build();
    let mut write = || -> std::io::Result<()> {
        let whole = clap_mangen::Man::new(command.clone());
        whole.render_title(&mut page)?;
        whole.render_name_section(&mut page)?;
        whole.render_synopsis_section(&mut page)?;
        whole.render_extra_section(&mut page)?;
        for own in command.get_subcommands() {
            let (man, mut section) = (clap_mangen::Man::new(own.clone()), Vec::new());
            man.render_description_section(&mut section)?;
            man.render_synopsis_section(&mut section)?;
            man.render_options_section(&mut section)?;
            man.render_extra_section(&mut section)?;
            page.extend(
                format!(
                    ".SH \"KUTTA {}\"\n{}",
                    own.get_name().to_uppercase(),
                    String::from_utf8_lossy(&section).replace(".SH EXTRA", ".PP").replace(".SH", ".SS")
                )
                .bytes(),
            );
        }
        Ok(())
    };
    write().map_err(|error| Error::unfinished(format!("cannot write the manual: {error}")))?;
    output::print(String::from_utf8_lossy(&page).replace(".SH EXTRA", ".SH USAGE").as_bytes()).map(|()| Status::Success)
}
