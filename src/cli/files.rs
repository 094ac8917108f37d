//! Standard input, and writing files so that an interruption leaves each one whole, old or new.

use super::capture;
use crate::error::{Error, Result, Span};
use crate::syntax::text;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

/// It can be asked for more than once.
pub fn standard_input() -> Result<Span> {
    static READ: LazyLock<Result<Span>> = LazyLock::new(|| text::read("stdin", std::io::stdin()));
    capture::with(|own| text::read("input", own.input.as_bytes())).unwrap_or_else(|| READ.clone())
}

fn failed(path: &Path) -> impl Fn(std::io::Error) -> Error {
    move |error| Error::input(format!("cannot write {}: {error}", path.display()))
}

/// Writes beside the file, and renames over it.
pub fn replace(path: &Path, contents: &[u8]) -> Result<()> {
    if path.is_file() && std::fs::read(path).is_ok_and(|old| old == contents) {
        return Ok(());
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut builder = tempfile::Builder::new();
    // A temporary file is private by default, but this one is to be an ordinary file.
    #[cfg(unix)]
    builder.permissions(
        path.metadata().map_or_else(|_| std::os::unix::fs::PermissionsExt::from_mode(0o666), |old| old.permissions()),
    );
    let mut file = builder.prefix(".kutta-").tempfile_in(folder).map_err(failed(path))?;
    file.write_all(contents).and_then(|()| file.as_file().sync_data()).map_err(failed(path))?;
    file.persist(path).map(drop).map_err(|error| failed(path)(error.error))
}

/// The path of a file under `root`, with its folders made. A link among them could lead out, so it is refused.
pub fn inside(root: &Path, relative: &str) -> Result<PathBuf> {
    std::fs::create_dir_all(root).map_err(failed(root))?;
    let mut path = root.to_path_buf();
    for part in relative.split('/') {
        if path != root && path.is_symlink() {
            return Err(Error::input(format!("{} is a link, and nothing is written through one", path.display())));
        }
        std::fs::create_dir_all(&path).map_err(failed(&path))?;
        path.push(part);
    }
    Ok(path)
}
