//! The shape of `src`, as `docs/architecture.md` describes it.

use crate::*;

/// Each may import only from those before it.
const LAYERS: [&str; 25] = [
    "error",
    "limits",
    "progress",
    "algebra",
    "syntax",
    "source",
    "recognise",
    "trees",
    "method",
    "expand",
    "document",
    "solve",
    "analyze",
    "classes",
    "check",
    "audit",
    "derive",
    "design",
    "step",
    "emit",
    "script",
    "report",
    "cli",
    "api",
    "fuzzing",
];

fn sources(path: &Path) -> Vec<PathBuf> {
    if path.is_dir() {
        files(path.to_str().unwrap()).iter().flat_map(|inner| sources(inner)).collect()
    } else {
        vec![path.into()]
    }
}

#[test]
fn imports_go_one_way_and_each_layer_keeps_to_its_own() {
    for top in files("src").iter().filter(|top| !["lib", "main"].contains(&stem(top))) {
        let layer = LAYERS
            .iter()
            .position(|known| *known == stem(top))
            .unwrap_or_else(|| panic!("{} is no layer", top.display()));
        for file in sources(top)
            .iter()
            .filter(|file| file.extension().is_some_and(|ending| ending == "rs") && stem(file) != "tests")
        {
            let code = std::fs::read_to_string(file).unwrap();
            let banned = LAYERS[layer + 1..].iter().map(|later| format!("crate::{later}"));
            let unless = |own: &str, words: &[&str]| {
                words.iter().filter(|_| LAYERS[layer] != own).map(ToString::to_string).collect::<Vec<_>>()
            };
            let banned = banned
                .chain(["crate::{".into()])
                .chain(unless("algebra", &["unsafe", "flint3_sys"]))
                .chain(unless("method", &["Coefficients::"]).into_iter().filter(|_| LAYERS[layer] != "classes"))
                .chain(["Analysis".into()].into_iter().filter(|_| LAYERS[layer] == "report"))
                .chain(unless("cli", &["println!", "stdout()", "stderr()"]));
            let banned: Vec<String> = banned
                .chain(if LAYERS[layer] == "solve" {
                    vec!["crate::method".into(), "crate::expand".into()]
                } else {
                    Vec::new()
                })
                .collect();
            assert_eq!(banned.iter().find(|word| code.contains(*word)), None, "{}", file.display());
        }
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The file that a name stands for in a folder: the one so called, or the one that `mod.rs` exports it from.
fn home(folder: &Path, name: &str) -> Option<PathBuf> {
    let file = |name: &str| Some(folder.join(format!("{name}.rs"))).filter(|file| file.exists());
    file(name).or_else(|| {
        let index = std::fs::read_to_string(folder.join("mod.rs")).ok()?;
        let mut exports = index.split("pub use ").skip(1).filter_map(|rest| rest.split(';').next());
        file(words(exports.find(|export| words(export).any(|word| word == name))?).next()?)
    })
}

/// The files that a file names in its `super::` and `crate::` paths.
fn imports(file: &Path) -> Vec<PathBuf> {
    let text = std::fs::read_to_string(file).unwrap();
    let lines = text.lines().take_while(|line| *line != "#[cfg(test)]").filter(|line| !line.trim().starts_with("//"));
    let (code, mut found) = (lines.collect::<String>(), Vec::new());
    for (prefix, start) in [("super::", file.parent().unwrap().to_path_buf()), ("crate::", root().join("src"))] {
        for rest in code.split(prefix).skip(1) {
            let plain = rest.find(|c: char| !c.is_alphanumeric() && !"_:".contains(c)).unwrap_or(rest.len());
            let end = if rest[..plain].ends_with("::") || plain == 0 { rest.find(';').unwrap() } else { plain };
            let mut folder = start.clone();
            for word in words(&rest[..end]) {
                if folder.join(word).is_dir() {
                    folder.push(word);
                } else {
                    found.extend(home(&folder, word).filter(|home| home != file));
                }
            }
        }
    }
    found
}

#[test]
fn no_files_import_one_another_in_a_circle() {
    let is_checked = |file: &PathBuf| {
        file.extension().is_some_and(|ending| ending == "rs") && !["mod", "lib", "tests"].contains(&stem(file))
    };
    let mut left: Vec<(PathBuf, Vec<PathBuf>)> = sources(&root().join("src"))
        .into_iter()
        .filter(is_checked)
        .map(|file| (file.clone(), imports(&file)))
        .collect();
    assert!(
        left.iter().any(|(file, own)| file.ends_with("step/phi.rs") && own.contains(&root().join("src/step/split.rs")))
    );
    // An exact value lies in a number field, and fields are joined by arithmetic on exact values.
    left.retain(|(file, _)| !file.ends_with("algebra/exact.rs"));
    // Taking away each file that imports none of the others leaves only circles, and what leads to them.
    while let Some(i) = left.iter().position(|(_, own)| left.iter().all(|(other, _)| !own.contains(other))) {
        left.remove(i);
    }
    assert_eq!(left.into_iter().map(|(file, _)| file).collect::<Vec<_>>(), Vec::<PathBuf>::new());
}
