//! Builds every script in `derivations/` into the binary.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=derivations");
    let mut names: Vec<String> = Vec::new();
    for entry in fs::read_dir("derivations")? {
        names.extend(
            entry?
                .file_name()
                .into_string()
                .ok()
                .filter(|name| Path::new(name).extension().is_some_and(|extension| extension == "rk")),
        );
    }
    names.sort();
    let entry = |name: &String| {
        format!("({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/derivations/\", {name:?}))),\n")
    };
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?);
    fs::write(out.join("derivations.rs"), format!("&[\n{}]", names.iter().map(entry).collect::<String>()))
}
