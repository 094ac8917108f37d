//! A formula in LaTeX, rewritten as plain infix.

use super::pattern;
use crate::error::{Error, Result};
use crate::limits;

/// The argument that starts `text`, in braces or a single token, and what follows it.
pub fn argument(text: &str) -> Result<(&str, &str)> {
    let text = text.trim_start();
    let mut depth = 0;
    let end = match text.chars().next() {
        Some('{') => text.find(|c| {
            depth += i32::from(c == '{') - i32::from(c == '}');
            depth == 0
        }),
        Some('\\') => return Ok(text.split_at(1 + text[1..].bytes().take_while(u8::is_ascii_alphabetic).count())),
        first => {
            return first
                .map(|c| text.split_at(c.len_utf8()))
                .ok_or_else(|| Error::input("a LaTeX command lacks its argument"));
        }
    };
    end.map(|end| (&text[1..end], &text[end + 1..])).ok_or_else(|| Error::input("a brace is not closed"))
}

/// A LaTeX formula in plain infix.
pub fn plain(text: &str) -> Result<String> {
    let text = convert(&text.replace("{,}", ".").replace(['$', '~'], " "), 0)?;
    Ok(pattern!(r"(\d\.\d*)\s*\*\s*10\^\((-?\d+)\)").replace_all(text.trim(), "${1}e$2").into_owned())
}

fn convert(mut rest: &str, depth: usize) -> Result<String> {
    limits::NESTING.check(depth)?;
    let mut out = String::new();
    let take = |rest: &mut &str| -> Result<String> {
        let inner;
        (inner, *rest) = argument(rest)?;
        Ok(convert(inner, depth + 1)?.trim().to_string())
    };
    while let Some(first) = rest.chars().next() {
        if first == '{' {
            let group = take(&mut rest)?;
            out += &if matches!(group.as_str(), "" | "-" | "+") { group } else { format!("({group})") };
            continue;
        }
        rest = &rest[first.len_utf8()..];
        match first {
            '_' => {
                let index = take(&mut rest)?;
                out.truncate(out.trim_end().len());
                out += &if index.contains(',') { format!("[{index}]") } else { index };
                out.push(' ');
            }
            '^' => out += &format!("^({})", take(&mut rest)?),
            '\\' => {
                let letters = rest.bytes().take_while(u8::is_ascii_alphabetic).count();
                let command;
                (command, rest) =
                    rest.split_at(if letters == 0 { rest.chars().next().map_or(0, char::len_utf8) } else { letters });
                match command {
                    "frac" | "tfrac" | "dfrac" | "cfrac" | "nicefrac" | "sfrac" => {
                        if out.trim_end().ends_with(|c: char| c.is_ascii_digit()) && pattern!(r"^\s*(\{\d+\}|\d)\s*(\{\d+\}|\d)").is_match(rest) {
                            return Err(Error::input("is this a mixed number or a product?").with_help("write it as one fraction"));
                        }
                        out += &format!("(({})/({}))", take(&mut rest)?, take(&mut rest)?);
                    }
                    "sqrt" => match rest.strip_prefix('[').and_then(|after| after.split_once(']')) {
                        Some((index, after)) => {
                            rest = after;
                            out += &format!(" (({})^(1/{index}))", take(&mut rest)?);
                        }
                        None => out += &format!(" sqrt({})", take(&mut rest)?),
                    },
                    "hat" | "widehat" => out += &format!(" {}_hat", take(&mut rest)?),
                    "mathrm" | "mathit" | "mathbf" | "text" | "textbf" | "operatorname" | "num" | "boldsymbol" => out += &format!(" {}", take(&mut rest)?),
                    "phantom" | "hphantom" | "vphantom" | "hspace" | "label" => drop(take(&mut rest)?),
                    "rule" => {
                        rest = rest.strip_prefix('[').and_then(|after| after.split_once(']')).map_or(rest, |(_, after)| after);
                        drop((take(&mut rest)?, take(&mut rest)?));
                    }
                    "cdot" | "times" => out.push('*'),
                    "approx" => out.push('≈'),
                    "varphi" => out += " phi",
                    "_" => out.push('_'),
                    // A thin space may group digits.
                    "," if out.ends_with(|c: char| c.is_ascii_digit()) && rest.starts_with(|c: char| c.is_ascii_digit()) => {}
                    "left" | "right" | "big" | "bigl" | "bigr" | "Big" | "displaystyle" | "textstyle" | "scriptstyle" | "quad" | "qquad" | "strut" => out.push(' '),
                    _ if letters == 0 => out.push(' '),
                    _ if pattern!("^(alpha|beta|gamma|delta|epsilon|zeta|eta|theta|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|phi|chi|psi|omega|sin|cos|tan|exp)$").is_match(command) => {
                        out += &format!(" {command} ");
                    }
                    _ => return Err(Error::input(format!("kutta does not know the LaTeX command \\{command}"))),
                }
            }
            _ => out.push(first),
        }
    }
    Ok(out)
}
