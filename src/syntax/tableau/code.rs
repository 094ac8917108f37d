//! Source code cut into assignments, with its array literals rewritten in kutta's own grammar.

use super::cell::plain_numbers;
use super::pattern;
use crate::error::{Error, Result};
use crate::limits;
use crate::syntax::split::{split_on_spaces, split_outside_brackets};
use std::ops::Range;

/// One with no target is a bare array, or any other statement that has a decimal or a fraction in it.
pub struct Assignment {
    /// Where it stands in the text.
    pub range: Range<usize>,
    pub target: String,
    pub value: String,
}

/// Stands for Julia's `//` while comments are taken out.
const FRACTION_BAR: &str = "\u{1}";

fn blank(found: &regex_lite::Captures) -> String {
    " ".repeat(found[0].len())
}

/// Whether the text is in a language of C's family, where `//` starts a comment and `1/2` is 0.
pub fn is_like_c(text: &str) -> bool {
    let code = pattern!(r"[#%!][^\n]*").replace_all(text, "");
    pattern!(r"(?m)\b(double|float)\b[^(]|\b(static|f64)\b|^\s*//").is_match(&code) || text.contains("#define")
}

/// Whether what follows `//` on its line goes on with a formula: nothing, a number, a call or a known name.
fn is_denominator(rest: &str, text: &str) -> bool {
    let rest = rest.split('#').next().unwrap_or_default().trim();
    let Some(word) = pattern!(r#"^([A-Za-z_]\w*)([("]?)"#).captures(rest) else {
        return rest.is_empty() || rest.starts_with(|c: char| c.is_ascii_digit() || "-(".contains(c));
    };
    let is_assigned = || {
        text.lines().any(|line| line.split_once('=').is_some_and(|(target, _)| target.trim_end().ends_with(&word[1])))
    };
    if word[2].is_empty() {
        is_assigned() && !pattern!(r"^\w+\s+\w").is_match(rest)
    } else {
        !pattern!(r"\)\s+[A-Za-z]+\s+[A-Za-z]").is_match(rest)
    }
}

/// The text with comments and marks of continuation blanked, so that offsets stay.
fn without_comments(text: &str) -> String {
    // In Julia `1//3` and `1 // big(3)` are fractions.
    let (mut marked, is_c) = (text.to_string(), is_like_c(text));
    for found in pattern!(r#"[\w)"] *//"#).find_iter(text).filter(|_| !is_c) {
        if is_denominator(text[found.end()..].lines().next().unwrap_or_default(), text) {
            marked.replace_range(found.end() - 2..found.end(), &FRACTION_BAR.repeat(2));
        }
    }
    let definition =
        |found: &regex_lite::Captures| format!("{}{}={}", " ".repeat(found[1].len()), &found[2], &found[3]);
    let text = pattern!(r"(?m)^([ \t]*#[ \t]*define[ \t]+)(\w+)[ \t]([ \t]*\S)").replace_all(&marked, definition);
    let comment = pattern!(r"(?s:/\*.*?\*/)|\.\.\.[^\n]*\n|[&\\] *(?:![^\n]*)?\n *&?|vec!|(?://|[#%!≈])[^\n]*");
    comment.replace_all(&text, blank).into_owned()
}

pub fn assignments(text: &str) -> Vec<Assignment> {
    let code = without_comments(text);
    // The brace that opens a function's body is no array.
    let code = pattern!(r"(?m)^[^=\n{\[]*\)[^=\n{]*\{ *$").replace_all(&code, blank);
    let mut found: Vec<Assignment> = Vec::new();
    let offset = |part: &str| part.as_ptr() as usize - code.as_ptr() as usize;
    let mut open = false;
    for piece in split_outside_brackets(&code, |c| c == ';' || c == '\n' || c == ',')
        .into_iter()
        .map(str::trim)
        .filter(|piece| !piece.is_empty())
    {
        let range = offset(piece)..offset(piece) + piece.len();
        let sides = split_outside_brackets(piece, |c| c == '=');
        match (&sides[..], found.last_mut()) {
            // A long value may run over lines, and a row of numbers may have commas or decimal commas.
            ([rest], Some(last)) if open || !code[last.range.end..range.start].contains(['\n', ';']) => {
                last.value = format!("{}{}{rest}", last.value, code[last.range.end..range.start].replace('\n', " "));
                last.range.end = range.end;
            }
            ([targets @ .., value], _) if !targets.is_empty() => {
                found.extend(targets.iter().map(|target| Assignment {
                    range: range.clone(),
                    target: target.trim().into(),
                    value: value.trim().into(),
                }));
            }
            _ if piece.starts_with('[') || pattern!(r"\d\.\d|\d */ *\d").is_match(piece) => {
                found.push(Assignment { range, target: String::new(), value: piece.into() })
            }
            _ => {}
        }
        open = found.last().is_some_and(|last| {
            last.value.is_empty() || last.value.ends_with(['+', '-', '*', '/', '\u{1}']) && !last.target.is_empty()
        });
    }
    found
}

/// A right side in kutta's grammar.
pub fn plain(value: &str) -> Result<String> {
    let value = pattern!("\u{1}+\\s*")
        .replace_all(value, "/")
        .replace("(/", "[")
        .replace("/)", "]")
        .replace('{', "[")
        .replace('}', "]");
    let value = pattern!(
        r#",\s*(dtype|order)\s*=\s*[\w."']+|\b(np|numpy|math|mp|mpmath|sp|sympy|jnp|torch|self)\.|std::|@\w+|\bbig""#
    )
    .replace_all(&value, "");
    let value =
        pattern!(r"\b(?:Fraction|Rational|Frac|F|QQ)\(([^(),]+),([^(),]+)\)").replace_all(&value, "(($1)/($2))");
    const CONVERSION: &str = r"\b(?:convert|parse)\(\s*\w+\s*,|\b(?:array|asarray|tensor|BigInt|Int64|Int128|matrix|Matrix|Fraction|Rational|mpf|big|BigFloat|Float64|float|float64|double|sym|T|T2|S|RCONST|SUN_RCONST|dble)\(";
    let value = pattern!(CONVERSION).replace_all(&value, "(").replace("dsqrt", "sqrt");
    let value = pattern!(r"\b(?:Float64|BigFloat|Rational|T)\[").replace_all(&value, "[");
    let value = pattern!(r"\](?:\.?'|\.T\b)").replace_all(&value, "]^transposed").replace(['"', '\'', '&'], "");
    commas(&plain_numbers(value.trim().trim_end_matches('.')), 0)
}

/// Puts commas and semicolons where spaces and line breaks part the entries of an array.
fn commas(text: &str, depth: usize) -> Result<String> {
    limits::NESTING.check(depth)?;
    let (mut out, mut rest) = (String::new(), text);
    while let Some(start) = rest.find('[') {
        let mut open = 0;
        let length = rest[start..].find(|c| {
            open += i32::from(c == '[') - i32::from(c == ']');
            open == 0
        });
        let end = start + length.ok_or_else(|| Error::input("a bracket is not closed"))?;
        let inner = commas(&rest[start + 1..end], depth + 1)?;
        // In a flat list with a comma at the end of a line, the line break parts nothing.
        let inner = pattern!(r",\s*\n").replace_all(&inner, ", ");
        let rows = split_outside_brackets(&inner, |c| c == ';' || c == '\n')
            .into_iter()
            .filter(|row| !row.trim().is_empty())
            .map(|row| {
                let listed = split_outside_brackets(row.trim().trim_end_matches(','), |c| c == ',');
                let entries =
                    if listed.len() > 1 { listed } else { listed.into_iter().flat_map(split_on_spaces).collect() };
                entries
                    .iter()
                    .map(|entry| {
                        if entry.contains(char::is_whitespace) {
                            format!("({})", entry.trim())
                        } else {
                            entry.to_string()
                        }
                    })
                    .collect::<Vec<_>>()
                    .join(",")
            });
        let rows: Vec<String> = rows.collect();
        out += &format!("{}[{}]", &rest[..start], if rows.is_empty() { "0".into() } else { rows.join(";") });
        rest = &rest[end + 1..];
    }
    Ok(out + rest)
}
