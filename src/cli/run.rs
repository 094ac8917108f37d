//! `kutta run`.

use super::arguments::Run;
use super::files;
use super::output::{self, Status};
use crate::document::Document;
use crate::error::{Error, Result, Span};
use crate::report::{self, Format, Terminal, json};
use crate::script::{self, Event, Outcome, Resolver, catalogue};
use crate::syntax::text;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

fn scripts(paths: &[PathBuf], resolver: &Resolver) -> Result<Vec<(Span, Resolver)>> {
    if paths.is_empty() {
        return Ok(catalogue::scripts().map(|script| (script, resolver.clone())).collect());
    }
    let mut scripts = Vec::new();
    for path in paths {
        let listing = std::fs::read_dir(path).map(|entries| {
            entries
                .flatten()
                .map(|entry| entry.path())
                .filter(|path| path.extension().is_some_and(|extension| extension == "rk"))
                .collect()
        });
        let mut files: Vec<PathBuf> = listing.unwrap_or_else(|_| vec![path.clone()]);
        if files.is_empty() {
            return Err(Error::input(format!("there is no .rk script in {}", path.display())));
        }
        files.sort();
        for file in files {
            scripts.push((
                if file == Path::new("-") { files::standard_input()? } else { text::read_file(&file)? },
                resolver.beside(&file)?,
            ));
        }
    }
    Ok(scripts)
}

/// What a script puts under `--out`, by relative path.
fn products(outcome: &Outcome, format: Format) -> Result<Vec<(String, Vec<u8>)>> {
    let plain = |name: &str| name.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "_");
    let (stem, mut document) = (plain(&outcome.name), Document::default());
    let report = match format {
        Format::Json => json::text(json::run(std::slice::from_ref(outcome), false)),
        _ => {
            document.script(outcome, &outcome.findings()?);
            report::render(&document, format, Terminal::default())
        }
    };
    let mut files = vec![(format!("{stem}.{}", format.extension()), report.into_bytes())];
    files.extend(outcome.methods.iter().map(|method| {
        (format!("{stem}/{}.json", plain(&method.name)), json::text(json::method(method, None)).into_bytes())
    }));
    for event in &outcome.events {
        match event {
            Event::Emitted(file, code) => files.push((file.clone(), code.clone().into_bytes())),
            Event::Plotted(file, picture) => files.push((file.clone(), report::plot::draw(picture).encoded(file)?)),
            _ => {}
        }
    }
    Ok(files)
}

/// Writes the files, or with `check` compares them. Returns whether they are up to date.
fn deliver(outcomes: &[Outcome], root: &Path, format: Format, check: bool) -> Result<bool> {
    let mut all: BTreeMap<String, Vec<u8>> = BTreeMap::new();
    for files in outcomes.par_iter().map(|outcome| products(outcome, format)).collect::<Vec<_>>() {
        for (name, contents) in files? {
            if all.insert(name.clone(), contents).is_some() {
                return Err(Error::input(format!("two results would both be written to {name}"))
                    .with_help("rename a script, a method or a file"));
            }
        }
    }
    if !check {
        all.iter().try_for_each(|(name, contents)| files::replace(&files::inside(root, name)?, contents))?;
        output::note(&format!("{} files are up to date in {}", all.len(), root.display()));
        return Ok(true);
    }
    let stale: Vec<PathBuf> = all
        .iter()
        .map(|(name, contents)| (root.join(name), contents))
        .filter(|(path, contents)| !std::fs::read(path).is_ok_and(|old| old == **contents))
        .map(|(path, _)| path)
        .collect();
    stale.iter().for_each(|path| {
        output::note(&format!("{}: {}", if path.exists() { "stale" } else { "missing" }, path.display()))
    });
    Ok(stale.is_empty())
}

pub fn run(arguments: &Run) -> Result<Status> {
    let resolver = Resolver { budget: output::budget(arguments.search.timeout)?, ..Resolver::default() };
    let outcomes: Vec<Outcome> = scripts(&arguments.paths, &resolver)?
        .into_par_iter()
        .with_max_len(1)
        .map(|(script, resolver)| script::run(&script, resolver))
        .collect();
    let (format, full) = (arguments.output.format, arguments.full || !arguments.summary && !arguments.paths.is_empty());
    if outcomes.iter().any(|outcome| outcome.error.is_none() || !outcome.events.is_empty()) {
        output::show(
            format,
            || Ok(json::run(&outcomes, true)),
            || {
                let mut document = Document::default();
                for outcome in outcomes.iter().filter(|_| full) {
                    document.script(outcome, &outcome.findings()?);
                }
                document.summary(&outcomes, !full);
                Ok(document)
            },
        )?;
    }
    for warning in outcomes.iter().flat_map(Outcome::warnings).filter(|_| !full || format != Format::Text) {
        output::note(&format!("Warning: {warning}."));
    }
    let failed: Vec<_> =
        outcomes.iter().flat_map(Outcome::judgements).filter(|judgement| !judgement.passes()).collect();
    for judgement in &failed {
        let (place, kind) =
            (judgement.span.place().unwrap_or_default(), if judgement.erratum { "erratum" } else { "claim" });
        let detail = judgement.reason().unwrap_or_else(|| format!("true: {}", judgement.truth.value));
        let detail = [
            Some(detail),
            judgement.explanation.clone(),
            judgement.slip.as_ref().map(|slip| format!("it fits {slip}")),
        ];
        let detail = detail.into_iter().flatten().collect::<Vec<_>>().join("; ");
        output::note(&format!(
            "{place}: the {kind} `{}` has the verdict `{}`; {detail}",
            judgement.claim,
            judgement.verdict.name()
        ));
    }
    let errors: Vec<Status> =
        outcomes.iter().filter_map(|outcome| outcome.error.as_ref()).map(output::report_error).collect();
    // A failed claim often explains the error after it, so it sets the status.
    let status = match Status::of_claims(failed) {
        Status::Failed => Status::Failed,
        of_claims => errors.first().copied().unwrap_or(of_claims),
    };
    match &arguments.out {
        Some(root) if status == Status::Success => deliver(&outcomes, root, format, arguments.check).map(Status::of),
        Some(root) if !arguments.check => {
            output::note(&format!("nothing was written to {}, since the run failed", root.display()));
            Ok(status)
        }
        _ => Ok(status),
    }
}
