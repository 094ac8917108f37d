//! The two promises: what a release offered keeps working, and the files that it read or wrote still open.
//! Each folder of `tests/released` was written with the release that it is named after, and never changes.

use crate::*;
use std::collections::BTreeSet;

/// The lines of a file in each release's folder, without comments.
fn recorded(name: &str) -> Vec<(PathBuf, String)> {
    let mut lines = Vec::new();
    for release in files("tests/released") {
        let text = std::fs::read_to_string(release.join(name)).unwrap();
        lines.extend(text.lines().filter(|line| !line.starts_with('#')).map(|line| (release.clone(), line.into())));
    }
    assert!(!lines.is_empty());
    lines
}

/// Each path to a value that is not null, with its type.
fn collect_keys(value: &Value, path: &str, keys: &mut BTreeSet<String>) {
    match value {
        Value::Object(fields) => {
            for (key, field) in fields {
                collect_keys(field, &format!("{path}/{key}"), keys);
            }
        }
        Value::Array(items) => {
            for item in items {
                collect_keys(item, &format!("{path}/*"), keys);
            }
        }
        Value::Bool(_) => _ = keys.insert(format!("{path}:flag")),
        Value::Number(_) => _ = keys.insert(format!("{path}:count")),
        Value::String(_) => _ = keys.insert(format!("{path}:text")),
        Value::Null => {}
    }
}

#[test]
fn each_command_keeps_its_flags() {
    for (_, line) in recorded("flags.txt") {
        let (command, flags) = line.split_once(' ').unwrap();
        let help = kutta(&format!("{command} --help")).exits(0).stdout;
        for flag in flags.split(' ') {
            assert!(help.split([' ', ',', '\n']).any(|word| word == flag), "{command} has lost {flag}");
        }
    }
}

#[test]
fn each_command_keeps_its_exit_status_and_its_json_keys() {
    for (release, line) in recorded("outputs.txt") {
        let [command, status, wanted] = line.split('|').map(str::trim).collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let output = kutta_in(&release, &format!("{command} --format json"), "").exits(status.parse().unwrap());
        let mut keys = BTreeSet::new();
        if !wanted.is_empty() {
            collect_keys(&output.json(), "", &mut keys);
        }
        let lost: Vec<&str> = wanted.split_whitespace().filter(|key| !keys.contains(*key)).collect();
        assert!(lost.is_empty(), "{command} has lost {lost:?}");
    }
}

#[test]
fn a_script_runs_and_a_written_tableau_opens_whole() {
    for release in files("tests/released") {
        let out = tempfile::tempdir().unwrap();
        kutta_in(&release, &format!("run language.rk --out '{}'", out.path().display()), "").exits(0);
        assert!(out.path().join("pair.h").exists());
        for file in files(release.join("tableaux").to_str().unwrap()) {
            let written: Value = serde_json::from_slice(&std::fs::read(&file).unwrap()).unwrap();
            let read = json(&format!("show '{}'", file.display()));
            for (key, value) in written.as_object().unwrap() {
                assert_eq!(&read[key], value, "{key} of {}", file.display());
            }
        }
    }
}

#[test]
fn the_library_of_e03fa0a_keeps_its_items() -> kutta::Result<()> {
    use kutta::{Error, ErrorKind, Method, Result, Stepper, Structure};
    use std::fmt::Debug;
    fn is_shared<T: Clone + Debug + Send + Sync + 'static>(_: &T) {}
    fn is_plain<T: Copy + Debug + Eq>(_: T) {}
    fn is_movable<T: Debug + Send>(_: &T) {}

    is_plain([Structure::Explicit, Structure::Dirk, Structure::Sdirk, Structure::Esdirk, Structure::Implicit]);
    is_plain([ErrorKind::Input, ErrorKind::Unfinished]);
    let families: Vec<Method> = kutta::derive(Structure::Explicit, 2usize, 2usize, &["c2 > 0"])?;
    assert_eq!(families[0].parameters(), vec![String::from("c2")]);

    let [named, parse]: [fn(&str) -> Result<Method>; 2] = [Method::named, Method::parse];
    let written: String = named("heun")?.to_json();
    let heun = parse(&written)?;
    is_shared(&heun);
    assert_eq!((heun.stages(), heun.order()?, heun.coefficient("b2")), (2usize, 2usize, Some(String::from("1/2"))));

    let (mut stepper, mut y): (Stepper, _) = (heun.stepper(1usize)?, [1.0]);
    is_movable(&stepper);
    stepper.step(|_: f64, y: &[f64], slope: &mut [f64]| slope[0] = y[0], 0.0, 1.0, &mut y)?;
    assert_eq!(y, [2.5]);

    let error: Error = named("huen").unwrap_err();
    is_shared(&error);
    let (message, help): (&str, Option<&str>) = (error.message(), error.help());
    assert!(error.kind() == ErrorKind::Input && message.contains("huen") && help.is_some());
    assert!((&error as &dyn std::error::Error).to_string().contains("huen"));
    Ok(())
}
