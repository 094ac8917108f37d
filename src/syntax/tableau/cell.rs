//! One entry of a tableau, in the spellings of spreadsheets, LaTeX and programming languages.

use super::{latex_formula, pattern};
use crate::algebra::Function;
use crate::error::{Result, Span, bad};
use crate::syntax::{Calls, Expr, parse};

const FRACTIONS: [(char, &str); 15] = [
    ('½', "1/2"),
    ('⅓', "1/3"),
    ('⅔', "2/3"),
    ('¼', "1/4"),
    ('¾', "3/4"),
    ('⅕', "1/5"),
    ('⅖', "2/5"),
    ('⅗', "3/5"),
    ('⅘', "4/5"),
    ('⅙', "1/6"),
    ('⅚', "5/6"),
    ('⅛', "1/8"),
    ('⅜', "3/8"),
    ('⅝', "5/8"),
    ('⅞', "7/8"),
];

/// Parses `text`, which stands at `place` or was rewritten from what stands there.
pub fn parse_at(place: &Span, text: &str, calls: Calls) -> Result<Expr> {
    if text == place.text() {
        return parse(place, calls);
    }
    let mut expr = parse(&Span::of("", text), calls).map_err(|error| error.moved_to(place))?;
    expr.relocate(place);
    Ok(expr)
}

/// Whether a name is such as parameters have: `c2`, `gamma`.
pub fn is_parameter(name: &str) -> bool {
    pattern!(
        r"^([ad-zA-Z\x{391}-\x{3c9}]|[A-Za-z\x{391}-\x{3c9}](_hat)?[\d_]+|hA|(alpha|beta|gamma|delta|epsilon|zeta|eta|theta|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|phi|chi|psi|omega)[\d_]*)$"
    )
    .is_match(name)
}

/// The grammar would take `n/a` for a quotient of parameters and `wrap(0.5)` for a product. `c2(1 - c2)` is one.
pub fn require_plain_formula(place: &Span, text: &str, is_constant: &dyn Fn(&str) -> bool) -> Result<()> {
    if !text.contains(char::is_alphabetic) {
        return Ok(());
    }
    let missing = pattern!(r"(?i)(?:^|[\[,;(])\s*(#?n\s*/\s*a|n\.a\.?|missing|tbd|nothing|undefined)\s*(?:$|[\],;)])");
    if let Some(found) = missing.captures(text).filter(|_| !is_constant("n")) {
        return Err(bad!(place, "`{}` is a missing value, not a number", &found[1])
            .with_help("give the entry, or 0 if it is zero"));
    }
    let names = || pattern!(r"([A-Za-z_][\w.]*)(\(([-+\d.eE /]*\))?)?").captures_iter(text);
    for call in names().filter(|call| call.get(2).is_some()) {
        let name = &call[1];
        let is_builtin = name == "root" || Function::named(name).is_some() || Function::phi_index(name).is_some();
        let stands_alone = || names().any(|other| other.get(2).is_none() && &other[1] == name);
        let is_factor =
            is_constant(name) || name == "pi" || stands_alone() || is_parameter(name) && call.get(3).is_none();
        if !is_builtin && !is_factor {
            return Err(bad!(place, "kutta does not know the function `{name}`")
                .with_help(format!("write the value without it, or `{name}*(…)` for a product")));
        }
    }
    Ok(())
}

/// Rewrites the number suffixes and operators of C, Fortran, Julia, MATLAB and Rust.
pub fn plain_numbers(text: &str) -> String {
    if text.bytes().all(|byte| byte.is_ascii_digit() || b"-/.".contains(&byte)) && !text.contains("//") {
        return text.into();
    }
    let text = pattern!(r"(\b\d+\.?\d*|\.\d+)[dDqQ]([+-]?\d)").replace_all(text, "${1}e$2");
    // Julia's 1.5f-3 has an exponent, and C's 1.5f-3.0f a suffix.
    let text = pattern!(r"(\b\d+\.\d*)f([+-]?\d+)($|[^\w.])").replace_all(&text, "${1}e$2$3");
    let text =
        pattern!(r"(\b\d+\.?\d*(?:[eE][+-]?\d+)?|\.\d+(?:[eE][+-]?\d+)?)(?:_[A-Za-z]\w*|_8|_16|f32|f64|f0|[fFLQ])\b")
            .replace_all(&text, "$1");
    pattern!(r"([\])A-Za-z ])\.([*/^])").replace_all(&text, "$1$2").replace("//", "/")
}

/// A cell of a Markdown table may be in bold.
pub fn without_bold(text: &str) -> &str {
    text.strip_prefix("**").and_then(|bold| bold.strip_suffix("**")).unwrap_or(text)
}

/// An entry of a grid. An empty one is zero, and so is a dash.
pub fn entry(place: &Span, text: &str) -> Result<Expr> {
    let text = text.trim().trim_matches(['`', '"']).trim_start_matches(['=', '\'']).trim();
    let text = without_bold(text);
    if ["", "-", "–", "—", "·", "."].contains(&text) {
        return Ok(Expr::integer(0).at(place));
    }
    if text.strip_prefix('-').unwrap_or(text).bytes().all(|byte| byte.is_ascii_digit() || byte == b'.')
        && text.matches('.').count() < 2
    {
        return parse_at(place, text, Calls::Builtin);
    }
    const DATE: &str = r"(?i)^\d+[-. /]+(jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])|^(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[-. ]+\d|^\d\d?[/.]\d\d?[/.](19|20)\d\d$|^\d{4}-\d\d-\d\d";
    if text.len() < 24 && pattern!(DATE).is_match(text) {
        return Err(bad!(place, "`{text}` is a date: a spreadsheet has taken a fraction for one")
            .with_help("format the cells as text and type it again"));
    }
    let mut text = if text.contains(['\\', '$']) {
        latex_formula::plain(text).map_err(|error| error.at(place))?
    } else {
        text.to_string()
    };
    if text.contains(',') && !text.contains("root") && !text.contains('.') {
        text = pattern!(r"(^|[\d(+\-−]),(\d)").replace_all(&text, "$1.$2").into_owned();
    }
    for (sign, fraction) in FRACTIONS {
        if text.contains(sign)
            && !text.split(sign).next().is_some_and(|before| before.trim_end().ends_with(|c: char| c.is_ascii_digit()))
        {
            text = text.replace(sign, &format!("({fraction})"));
        }
    }
    let text = plain_numbers(&text);
    require_plain_formula(place, &text, &|_| false)?;
    parse_at(place, &text, Calls::Builtin)
}
