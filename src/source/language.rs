//! The languages that kutta reads, and what sets their arithmetic and their arrays apart.

use crate::syntax::pattern;
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    /// C and C++, which one grammar parses.
    C,
    Python,
    Julia,
    Fortran,
    Rust,
    Java,
    /// MATLAB and Octave.
    Matlab,
}

const EXTENSIONS: [(Language, &str); 7] = [
    (Language::C, "c h cc cpp cxx c++ hh hpp hxx h++ cu cuh inl ipp tcc tpp txx def"),
    (Language::Python, "py"),
    (Language::Julia, "jl"),
    (Language::Fortran, "f for ftn f77 f90 f95 f03 f08 f18 fpp"),
    (Language::Rust, "rs"),
    (Language::Java, "java"),
    (Language::Matlab, "m"),
];

impl Language {
    #[cfg(any(test, fuzzing))]
    pub const ALL: [Language; 7] = [
        Language::C,
        Language::Python,
        Language::Julia,
        Language::Fortran,
        Language::Rust,
        Language::Java,
        Language::Matlab,
    ];

    pub fn of_file(path: &Path) -> Option<Language> {
        let extension = path.extension()?.to_str()?.to_lowercase();
        EXTENSIONS.iter().find(|(_, all)| all.split(' ').any(|own| own == extension)).map(|(language, _)| *language)
    }

    /// The language of a text with no name, by a mark that only it has.
    pub fn of_text(text: &str) -> Option<Language> {
        if text.starts_with('{') && serde_json::from_str::<serde_json::Value>(text).is_ok() {
            return None;
        }
        let marks = [
            (Language::Rust, pattern!(r"(?m)\b(const|static|let) +(mut +)?\w+ *: *[&\[fV]|\bvec!|^\s*impl\b")),
            (Language::Java, pattern!(r"\bdouble *\[\]|\bfinal +double\b")),
            (
                Language::Fortran,
                pattern!(
                    r"(?im)^\s*(real\b.*::|real *\*|double +precision|subroutine |parameter *\()|\A(\s*\n)?( {6}[a-z]\w* *=.*\n?)+\z"
                ),
            ),
            (
                Language::Python,
                pattern!(r"(?m)\b(np|jnp|numpy|torch|self)\.\w|^\s*(def|class) .*:\s*$|\w\(\n\s+\w+=\["),
            ),
            (
                Language::C,
                pattern!(r"(?m)^\s*(static |const |constexpr |double |float |#\s*(define|include))|\w->\w|\A\s*/\*"),
            ),
            (Language::Matlab, pattern!(r"(?m)^\s*function\b.*\w\]? *= *\w+ *(\(|$)")),
            (Language::Julia, pattern!(r#"(?m)^\s*function\b|\bconvert\(|\bbig"|\bzeros\(T|^α +="#)),
        ];
        marks.into_iter().find(|(_, mark)| mark.is_match(text)).map(|(language, _)| language)
    }

    pub fn name(self) -> &'static str {
        ["C or C++", "Python", "Julia", "Fortran", "Rust", "Java", "MATLAB"][self as usize]
    }

    pub(super) fn grammar(self) -> tree_sitter::Language {
        match self {
            Language::C => tree_sitter_cpp::LANGUAGE,
            Language::Python => tree_sitter_python::LANGUAGE,
            Language::Julia => tree_sitter_julia::LANGUAGE,
            Language::Fortran => tree_sitter_fortran::LANGUAGE,
            Language::Rust => tree_sitter_rust::LANGUAGE,
            Language::Java => tree_sitter_java::LANGUAGE,
            Language::Matlab => tree_sitter_matlab::LANGUAGE,
        }
        .into()
    }

    pub fn first_index(self) -> i64 {
        i64::from(matches!(self, Language::Julia | Language::Fortran | Language::Matlab))
    }

    /// Whether `1/2` is 0.
    pub fn truncates(self) -> bool {
        matches!(self, Language::C | Language::Fortran | Language::Rust | Language::Java)
    }

    /// An entry of an array as the language writes it.
    pub fn entry(self, name: &str, indices: &[i64]) -> String {
        let joined = |separator: &str| indices.iter().map(i64::to_string).collect::<Vec<_>>().join(separator);
        match self {
            _ if indices.is_empty() => name.into(),
            Language::Fortran | Language::Matlab => format!("{name}({})", joined(",")),
            Language::Julia => format!("{name}[{}]", joined(", ")),
            _ => format!("{name}[{}]", joined("][")),
        }
    }
}
