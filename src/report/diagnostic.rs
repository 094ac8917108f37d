//! An error, under the line that it points at.

use crate::error::Error;
use ariadne::{Config, IndexType, Label, Report, ReportKind, Source};

pub fn diagnostic(error: &Error, has_colour: bool) -> String {
    let span = error.span();
    let quoted = span.source().filter(|source| !source.text.trim().is_empty() && !span.is_empty()).and_then(|source| {
        let start = span.range().start;
        let line = source.text[source.text[..start].rfind('\n').map_or(0, |at| at + 1)..].lines().next()?;
        // A very long line, or one with escape codes, is better not echoed.
        let is_fit = line.len() <= 300 && !line.contains(|c: char| c.is_control() && c != '\t');
        let place = (source.name.as_str(), start..start + span.text().lines().next()?.len());
        let config = Config::new().with_color(has_colour).with_index_type(IndexType::Byte);
        let mut report = Report::build(ReportKind::Error, place.clone())
            .with_config(config)
            .with_message(error.message())
            .with_label(Label::new(place).with_message("here"));
        report.with_helps(error.help());
        let mut text = Vec::new();
        is_fit
            .then(|| report.finish().write((source.name.as_str(), Source::from(&source.text)), &mut text).ok())
            .flatten()?;
        String::from_utf8(text).ok()
    });
    let plain =
        || error.to_string().chars().take(2000).map(|c| if c.is_control() { ' ' } else { c }).collect::<String>();
    quoted.unwrap_or_else(|| format!("Error: {}", plain())).trim_end().into()
}
