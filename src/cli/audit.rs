//! `kutta audit`: walks the folders, and reads their files on all cores.

use super::arguments::{Audit, AuditFormat};
use super::capture;
use super::output::{self, Status};
use crate::audit::{self, Audited};
use crate::error::{Error, Result};
use crate::limits;
use crate::progress::{Interrupt, Task};
use crate::report;
use crate::script::identify;
use crate::source::Language;
use crate::syntax::text;
use encoding_rs::WINDOWS_1252;
use ignore::{WalkBuilder, WalkState};
use rayon::prelude::*;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The files with source code in them, and what could not be listed. One that is named is taken whatever it is.
fn walk(paths: &[PathBuf]) -> Result<(Vec<PathBuf>, Vec<Audited>)> {
    let found = Mutex::new((Vec::new(), Vec::new()));
    for root in paths {
        root.metadata().map_err(|error| Error::input(format!("cannot read {}: {error}", root.display())))?;
        WalkBuilder::new(root).require_git(false).build_parallel().run(|| {
            Box::new(|entry| {
                let Ok(mut found) = found.lock() else { return WalkState::Quit };
                match entry {
                    Ok(own) if own.depth() == 0 && !own.path().is_dir() => found.0.push(own.into_path()),
                    Ok(own)
                        if own.file_type().is_some_and(|own| own.is_file())
                            && Language::of_file(own.path()).is_some() =>
                    {
                        found.0.push(own.into_path())
                    }
                    Ok(_) => {}
                    Err(error) => found.1.push(Audited::unread(root.display().to_string(), error.to_string())),
                }
                WalkState::Continue
            })
        });
    }
    let (mut files, failed) = found.into_inner().map_err(|_| Error::unfinished("the folders could not be listed"))?;
    files.sort();
    files.dedup();
    Ok((files, failed))
}

/// The text of a file with its line ends as they are, since a patch must match them.
fn read(path: &Path) -> Result<String> {
    let failed = |error: std::io::Error| Error::input(format!("it cannot be read: {error}"));
    let size = path.metadata().map_err(failed)?;
    if !size.is_file() {
        return Err(Error::input("it is no ordinary file"));
    }
    limits::SOURCE_BYTES.check(size.len() as usize)?;
    let bytes = std::fs::read(path).map_err(failed)?;
    if bytes.contains(&0) || !bytes.contains(&b'\n') {
        let decoded = text::decode("", &bytes).map_err(|_| Error::input("it is binary"))?;
        return Ok(decoded.text().into());
    }
    Ok(String::from_utf8(bytes).unwrap_or_else(|error| WINDOWS_1252.decode(error.as_bytes()).0.into_owned()))
}

fn audit_file(path: &Path) -> Audited {
    let name = path.display().to_string();
    let audited = read(path).and_then(|text| {
        let language = Language::of_file(path).or_else(|| Language::of_text(&text));
        let language = language
            .ok_or_else(|| Error::input("it is in no language that kutta reads; `kutta check` takes a tableau"))?;
        Ok(audit::audit(&name, text, language))
    });
    audited.unwrap_or_else(|error| Audited::unread(name, error.message().into()))
}

/// A file that is not UTF-8 gets its patch in its own encoding.
fn patch(file: &Audited) -> Vec<u8> {
    let patch = report::audit::patch(file);
    let is_legacy =
        !patch.is_empty() && std::fs::read(&file.path).is_ok_and(|bytes| std::str::from_utf8(&bytes).is_err());
    if is_legacy { WINDOWS_1252.encode(&patch).0.into_owned() } else { patch.into_bytes() }
}

pub fn audit(arguments: &Audit) -> Result<Status> {
    let (paths, mut files) = walk(&arguments.paths)?;
    let (begun, interrupt) = (AtomicUsize::new(1), Interrupt::current());
    let pool = rayon::ThreadPoolBuilder::new()
        .stack_size(super::STACK)
        .build()
        .map_err(|error| Error::unfinished(error.to_string()))?;
    let counted = |path: &PathBuf| {
        interrupt.check().ok()?;
        let _task = Task::new(format!("file {} of {}", begun.fetch_add(1, Ordering::Relaxed), paths.len()));
        let own = audit_file(path);
        Some(own).filter(|own| !own.methods.is_empty() || !own.skipped.is_empty())
    };
    files.extend(pool.install(|| paths.par_iter().with_max_len(1).filter_map(counted).collect::<Vec<_>>()));
    interrupt.check()?;
    for own in files.iter_mut().flat_map(|own| &mut own.methods) {
        own.known_as = identify(own.mended.as_ref().unwrap_or(&own.method));
    }
    capture::with(|own| own.json = Some(report::audit::json(&files, paths.len())));
    output::print(&match arguments.format {
        _ if arguments.diff => files.iter().flat_map(patch).collect(),
        AuditFormat::Text => report::audit::text(&files, paths.len()).into_bytes(),
        AuditFormat::Json => report::json::text(report::audit::json(&files, paths.len())).into_bytes(),
        AuditFormat::Sarif => format!("{:#}\n", report::audit::sarif(&files)).into_bytes(),
    })?;
    Ok(Status::of(files.iter().all(|own| own.suspects().next().is_none())))
}
