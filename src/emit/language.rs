//! What differs between the target languages, short of their templates: types, literals, comments and long lines.

use crate::algebra::{Ball, decimal};
use crate::error::{Error, Result};

/// Lines longer than this are broken. Fortran allows 132.
const WIDTH: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Language {
    Rust,
    C,
    Python,
    Julia,
    Fortran,
    Matlab,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Precision {
    Single,
    Double,
    Quadruple,
}

fn choose<T: Copy>(name: &str, what: &str, options: &[(&str, T)], shown: usize) -> Result<T> {
    let names = || options.iter().map(|(name, _)| *name);
    let found = options.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|&(_, option)| option);
    found.ok_or_else(|| {
        Error::input(format!("`{name}` is none of the {what}: {}", names().take(shown).collect::<Vec<_>>().join(", ")))
            .suggest(name, names())
    })
}

impl Language {
    pub fn named(name: &str) -> Result<Language> {
        use Language::*;
        let options = [
            ("rust", Rust),
            ("c", C),
            ("python", Python),
            ("julia", Julia),
            ("fortran", Fortran),
            ("matlab", Matlab),
            ("octave", Matlab),
            ("c99", C),
        ];
        choose(name, "languages", &options, 6)
    }

    pub(super) fn template(self) -> &'static str {
        match self {
            Language::Rust => include_str!("templates/rust.jinja"),
            Language::C => include_str!("templates/c.jinja"),
            Language::Python => include_str!("templates/python.jinja"),
            Language::Julia => include_str!("templates/julia.jinja"),
            Language::Fortran => include_str!("templates/fortran.jinja"),
            Language::Matlab => include_str!("templates/matlab.jinja"),
        }
    }

    pub(super) fn has_matrix_exponential(self) -> bool {
        matches!(self, Language::Julia | Language::Matlab)
    }
}

impl Precision {
    pub fn named(name: &str) -> Result<Precision> {
        use Precision::*;
        choose(
            name,
            "precisions",
            &[
                ("single", Single),
                ("double", Double),
                ("quad", Quadruple),
                ("quadruple", Quadruple),
                ("f32", Single),
                ("f64", Double),
            ],
            3,
        )
    }
}

/// A user's text as it can stand in a one-line comment of any of the languages.
pub fn comment(text: &str) -> String {
    let is_control =
        |c: char| c.is_control() || ('\u{2028}'..='\u{202e}').contains(&c) || ('\u{2066}'..='\u{2069}').contains(&c);
    // C joins a line that ends in a backslash, or in its trigraph, to the next; Python reads an encoding from a comment.
    text.replace(is_control, " ")
        .replace("??", "? ?")
        .replace("coding:", "coding :")
        .replace("coding=", "coding =")
        .trim_end_matches([' ', '\\'])
        .into()
}

#[derive(Clone, Copy)]
pub struct Dialect {
    pub language: Language,
    precision: Precision,
}

impl Dialect {
    pub fn new(language: Language, precision: Precision) -> Result<Dialect> {
        if precision == Precision::Quadruple && !matches!(language, Language::C | Language::Fortran) {
            return Err(
                Error::input(format!("{language:?} has no quadruple precision")).with_help("C and Fortran have")
            );
        }
        Ok(Dialect { language, precision })
    }

    pub fn real(self) -> &'static str {
        let names = match self.language {
            Language::Rust => ["f32", "f64", ""],
            Language::C => ["float", "double", "long double"],
            Language::Python => ["np.float32", "np.float64", ""],
            Language::Julia => ["Float32", "Float64", ""],
            Language::Fortran => ["real32", "real64", "real128"],
            Language::Matlab => ["single", "double", ""],
        };
        names[self.precision as usize]
    }

    /// What C adds to the name of a mathematical function.
    pub fn c_suffix(self) -> &'static str {
        ["f", "", "l"][self.precision as usize]
    }

    /// The terms that the series of a φ-function needs where the templates use it.
    pub fn series_terms(self) -> usize {
        [25, 40, 60][self.precision as usize]
    }

    /// The value correctly rounded to the precision, in digits that read back as that.
    pub fn literal(self, value: &Ball) -> String {
        let value = value.to_float(value.precision().max(128));
        let digits = match self.precision {
            Precision::Single => format!("{:?}", value.to_f32()),
            Precision::Double => format!("{:?}", value.to_f64()),
            Precision::Quadruple => decimal::trim(&decimal::round_float(&rug::Float::with_val(113, value), 36)),
        };
        let digits = if digits.contains(['.', 'e']) { digits } else { format!("{digits}.0") };
        match (self.language, self.precision) {
            (Language::Fortran, _) => format!("{digits}_wp"),
            (Language::C, Precision::Single) => format!("{digits}f"),
            (Language::C, Precision::Quadruple) => format!("{digits}L"),
            (Language::Julia, Precision::Single) if digits.contains('e') => digits.replace('e', "f"),
            (Language::Julia, Precision::Single) => format!("{digits}f0"),
            (Language::Python | Language::Matlab, Precision::Single) => format!("{}({digits})", self.real()),
            _ => digits,
        }
    }

    /// A number of the controller or of a template, as the decimal that it prints as.
    pub fn float(self, value: f64) -> String {
        self.literal(
            &crate::syntax::Expr::from_decimal(&format!("{value:e}")).ball(256).unwrap_or_else(|_| Ball::zero(64)),
        )
    }

    /// A vector in a sum: one of its components in a loop, or the whole of it.
    pub fn element(self, vector: &str) -> String {
        if matches!(self.language, Language::Rust | Language::C) { format!("{vector}[i]") } else { vector.into() }
    }

    /// The code with its long lines broken inside brackets, or anywhere where the language allows.
    pub fn wrapped(self, code: &str) -> String {
        let (marker, continuation) = match self.language {
            Language::Rust | Language::C => ("//", ""),
            Language::Python | Language::Julia => ("#", ""),
            Language::Fortran => ("!", " &"),
            Language::Matlab => ("%", " ..."),
        };
        let mut out = String::new();
        for line in code.lines() {
            let (end, indent) =
                (line.find(marker).unwrap_or(line.len()), " ".repeat(line.len() - line.trim_start().len() + 4));
            let (mut start, mut depth, mut candidate) = (0, 0, None);
            for (at, c) in line[..end].char_indices().filter(|_| !line[..end].contains(['"', '\''])) {
                depth += i32::from("([".contains(c)) - i32::from(")]".contains(c));
                if c == ' ' && line[..at].ends_with([',', '+', '-']) && (depth > 0 || self.language != Language::Python)
                {
                    candidate = Some(at);
                }
                if let Some(cut) = candidate.filter(|_| at - start + if start > 0 { indent.len() } else { 0 } > WIDTH) {
                    out += &format!("{}{continuation}\n{indent}", &line[start..cut]);
                    (start, candidate) = (cut + 1, None);
                }
            }
            out += &line[start..];
            out.push('\n');
        }
        out
    }
}
