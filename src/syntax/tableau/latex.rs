//! Tableaux in LaTeX: `array` and `tabular`, or equations with matrices.

use super::shape::{Cell, Row};
use super::{TableauText, assignments, pattern, shape};
use crate::error::{Error, Result, Span, bad};
use crate::limits;

/// The argument that starts `text`, in braces or a single token, and what follows it.
fn argument(text: &str) -> Result<(&str, &str)> {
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

fn rows(text: &Span, body: &str, offset: usize) -> Result<Vec<Row>> {
    let rule = pattern!(r"\\(hline|toprule|midrule|bottomrule|cline\{[^}]*\}|noalign\{[^{}]*(\{[^{}]*\})?\})");
    let mut rows: Vec<Row> = Vec::new();
    let mut ruled = false;
    for line in pattern!(r"\\\\(\s*\[[^\]]*\])?").split(body) {
        ruled |= rule.find_iter(line).any(|found| !found.as_str().contains("noalign"));
        let mut cells = Vec::new();
        for raw in line.split('&') {
            let start = offset + raw.as_ptr() as usize - body.as_ptr() as usize;
            let place = text.slice(start..start + raw.len()).trim();
            let text = plain(&rule.replace_all(raw, "")).map_err(|error| error.at(&place))?;
            cells.push(Cell { place, text });
        }
        if cells.iter().any(|cell| !cell.text.is_empty()) {
            rows.push(Row { cells, after_rule: std::mem::take(&mut ruled) });
        }
    }
    Ok(rows)
}

pub fn read(text: &Span) -> Result<TableauText> {
    // Blanking comments byte for byte keeps every offset.
    let blank = |found: &regex_lite::Captures| format!("{}{}", &found[1], " ".repeat(found[2].len()));
    let content = pattern!(r"(^|[^\\])(%[^\n]*)").replace_all(text.text(), blank);
    let opening = pattern!(r"\\begin\{(array|tabular)\}(\[\w\])?\s*");
    let mut tables = opening.find_iter(&content);
    let Some(found) = tables.next() else { return equations(text, &content) };
    if let Some(second) = tables.next() {
        return Err(
            bad!(text.slice(second.range()), "there is a second table here").with_help("keep the one to be read")
        );
    }
    let (columns, rest) = argument(&content[found.end()..]).map_err(|error| error.at(&text.slice(found.range())))?;
    let body =
        &rest[..rest.find("\\end{").ok_or_else(|| bad!(text.slice(found.range()), "this table has no \\end"))?];
    let has_nodes =
        pattern!(r"^\|?\s*[lcr]\s*\|").is_match(columns) && columns.trim_matches('|').matches('|').count() == 1;
    let outside = format!("{}\n{}", &content[..found.start()], &rest[body.len()..]);
    let constants =
        pattern!(r"(\\[a-z]+|\b[a-z])\s*=[^$,\n]*").find_iter(&outside).filter_map(|found| plain(found.as_str()).ok());
    let constants: Vec<_> =
        constants.filter_map(|line| assignments::constant(text, line.trim_end_matches(['.', ' ']))).collect();
    let mut tableau = shape::arrange(rows(text, body, content.len() - rest.len())?, has_nodes, &constants)?;
    for found in pattern!(r"(\\[a-z]+[ {]*)?\b[abc][}_^{*\d,]*\s*=[^$\n]*\d[^$\n]*").find_iter(&outside) {
        if !constants.iter().any(|(name, _)| {
            plain(found.as_str()).is_ok_and(|line| line.split('=').next().map(str::trim) == Some(name))
        }) {
            tableau.pass_over(found.as_str());
        }
    }
    Ok(tableau)
}

/// `a_{21} = …` lines, or `A = \begin{pmatrix} … \end{pmatrix}`.
fn equations(text: &Span, content: &str) -> Result<TableauText> {
    // kutta's own reports shrink a long line with \fit.
    let content = &*pattern!(r"\\fit\[[^\]]*\]\{\$(.*)\$\}").replace_all(content, "$1");
    let matrix = pattern!(r"(?s)\\begin\{[pb]matrix\}(.*?)\\end\{[pb]matrix\}(\^\{?(T|\\top)\}?)?");
    let content = matrix.replace_all(content, |found: &regex_lite::Captures| {
        let rows: Vec<String> = found[1]
            .split("\\\\")
            .filter(|row| !row.trim().is_empty())
            .map(|row| format!("({})", row.replace('&', "),(")))
            .collect();
        format!("[{}]", pattern!(r"\(\s*\)").replace_all(&rows.join(";"), "0").replace('\n', " "))
    });
    let content =
        pattern!(r"\\(begin|end)\{[a-z*]+\}|\\q?quad|\\\\|\\[\[\]]|\$").replace_all(&content, "\n").replace('&', "");
    let content = pattern!(r"\n\s*\{\}").replace_all(&content, " ");
    let lines = content.lines().filter(|line| line.contains('=') && !line.trim_start().starts_with("\\use"));
    let lines: Vec<String> = lines.map(plain).collect::<Result<_>>().map_err(|error| error.at(&text.slice(0..0)))?;
    assignments::read(text, &pattern!(r"([\d)]) *\[").replace_all(&lines.join("\n"), "$1*["))
}
