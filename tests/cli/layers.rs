//! The shape of `src`, as `docs/architecture.md` describes it.

use crate::*;

/// Each may import only from those before it.
const LAYERS: [&str; 17] = [
    "error", "limits", "algebra", "syntax", "trees", "method", "expand", "solve", "analyze", "derive", "step", "emit",
    "script", "report", "cli", "api", "fuzzing",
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
