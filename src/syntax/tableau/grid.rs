//! Text grids, Markdown tables, CSV and TSV, cut into cells.

use super::roles::Unread;
use super::shape::{self, Cell, Row};
use super::{Part, TableauText, assignments, pattern};
use crate::error::{Result, Span, bad};
use crate::syntax::split::{split_on_spaces, split_outside_brackets};

const BARS: [char; 6] = ['|', '│', '┃', '║', '¦', '｜'];

fn is_rule(line: &str) -> bool {
    let stroke = |c: char| "-=_—–".contains(c) || ('\u{2500}'..='\u{257f}').contains(&c) && !BARS.contains(&c);
    line.chars().filter(|&c| stroke(c)).count() >= 2
        && line.chars().all(|c| stroke(c) || BARS.contains(&c) || "+:,; \t".contains(c))
}

/// The line without a comment.
fn content(line: &Span) -> Span {
    let text = line.text();
    let end = if text.trim_start().starts_with(['%', '!']) || text.trim_start().starts_with("//") {
        0
    } else {
        text.find('#').unwrap_or(text.len())
    };
    // A spreadsheet's error values start with # too.
    if pattern!(r"^#(DIV|N/A|NAME|NUM|REF|VALUE)").is_match(&text[end..]) { line.clone() } else { line.slice(0..end) }
}

pub fn has_bars(text: &Span) -> bool {
    text.lines().filter(|line| content(line).text().contains(BARS) && !line.text().contains('=')).count() >= 2
}

fn cell(line: &Span, text: &str) -> Cell {
    Cell { place: line.locate(text.trim()), text: text.trim().to_string() }
}

pub fn read(text: &Span) -> Result<TableauText> {
    let (mut lines, mut constants) = (Vec::new(), Vec::new());
    for line in text.lines().map(|line| content(&line)) {
        let plain = line.text().trim_matches([' ', '\t', ',', ';', '"']);
        match assignments::constant(&line, plain.trim_start_matches("where ")) {
            Some(constant) => constants.push(constant),
            None if plain.is_empty() || plain.starts_with("sep=") || plain.starts_with("```") => {}
            None => lines.push(line),
        }
    }
    let body = if has_bars(text) { between_bars(&lines) } else { 0..lines.len() };
    let (rows, has_nodes) = if has_bars(text) { barred(&lines[body.clone()])? } else { (delimited(&lines)?, false) };
    let mut tableau = shape::arrange(rows, has_nodes, &constants).map_err(|error| error.at(&text.slice(0..0)))?;
    for line in lines[..body.start].iter().chain(&lines[body.end..]).map(Span::text) {
        if pattern!(r"^\s*([^\s=:]+\s*[=:]?\s*[\[(]?)?\s*[-−+.]*\d[-−+./\deE,; \t]*[\])]?[;\s]*$").is_match(line)
            && line.split_whitespace().count() > 1
        {
            tableau.pass_over(line);
        }
    }
    let is_used = |name: &str| {
        let mentions = |text: &str| {
            text.split(|c: char| !c.is_alphanumeric() && c != '_')
                .any(|word| word.trim_start_matches(|c: char| c.is_ascii_digit()) == name)
        };
        lines.iter().any(|line| mentions(line.text())) || constants.iter().any(|(_, value)| value.mentions(name))
    };
    let unused = constants.iter().filter(|(name, _)| !is_used(name));
    tableau.unread.extend(unused.map(|(name, value)| Unread { name: name.clone(), value: value.clone() }));
    Ok(tableau)
}

/// Cuts each line that is no rule, and marks the rows that follow one.
fn rows(lines: &[Span], mut cut: impl FnMut(&Span) -> Result<Vec<Cell>>) -> Result<Vec<Row>> {
    let (mut rows, mut ruled) = (Vec::new(), false);
    for line in lines {
        if is_rule(line.text()) {
            ruled = true;
            continue;
        }
        let cells = cut(line)?;
        if cells.iter().any(|cell| !cell.text.is_empty()) {
            rows.push(Row { cells, after_rule: std::mem::take(&mut ruled) });
        }
    }
    Ok(rows)
}

fn spaced(line: &Span, text: &str) -> Vec<Cell> {
    let listed = split_outside_brackets(text, |c| c == ';' || c == ',' && !has_decimal_commas(text));
    let cells = if listed.len() > 1 { listed } else { split_on_spaces(text) };
    cells.into_iter().map(|text| cell(line, text)).collect()
}

/// Whether each comma is the only one in its word, and between digits.
fn has_decimal_commas(text: &str) -> bool {
    text.split([' ', '\t', ';'])
        .filter(|word| word.contains(','))
        .all(|word| pattern!(r"^[^,./]*\d,\d[^,./]*$").is_match(word))
}

fn is_barred(line: &Span) -> bool {
    line.text().contains(BARS) && !is_rule(line.text())
}

/// The lines of the grid itself, without any prose around it.
fn between_bars(lines: &[Span]) -> std::ops::Range<usize> {
    let first = lines.iter().position(is_barred).unwrap_or(0);
    let mut last = lines.iter().rposition(is_barred).map_or(0, |last| last + 1);
    // The weights may stand under the rule with no bar of their own.
    if lines.get(last).is_some_and(|line| is_rule(line.text())) {
        last +=
            1 + lines[last + 1..].iter().take_while(|line| pattern!(r"^\s*[-−+.(\d]").is_match(line.text())).count();
    }
    first..last
}

fn barred(lines: &[Span]) -> Result<(Vec<Row>, bool)> {
    let framed = lines.iter().filter(|line| is_barred(line)).all(|line| line.text().trim_start().starts_with(BARS));
    let parts = |line: &Span| -> Vec<Span> {
        let text = if framed { line.text().trim().strip_prefix(BARS).unwrap_or(line.text()) } else { line.text() };
        let text = if framed { text.strip_suffix(BARS).unwrap_or(text) } else { text };
        text.split(BARS).map(|part| line.locate(part)).collect()
    };
    if lines.iter().any(|line| is_barred(line) && parts(line).len() > 2) {
        return Ok((rows(lines, |line| Ok(parts(line).iter().map(|part| cell(part, part.text())).collect()))?, false));
    }
    let mut rows = rows(lines, |line| {
        let parts = parts(line);
        let (node, entries) = if parts.len() == 2 {
            (cell(&parts[0], parts[0].text()), &parts[1])
        } else {
            (cell(line, &line.text()[..0]), &parts[0])
        };
        Ok([node].into_iter().chain(spaced(entries, entries.text())).collect())
    })?;
    align(&mut rows)?;
    Ok((rows, true))
}

/// The columns of its line that a cell covers.
fn columns(cell: &Cell) -> std::ops::Range<usize> {
    let before = cell.place.source().map_or("", |source| &source.text[..cell.place.range().start]);
    let start = before.rsplit('\n').next().map_or(0, |line| line.chars().count());
    start..start + cell.text.chars().count()
}

/// Puts empty cells where a row leaves zeros blank, going by the columns of the last row.
fn align(rows: &mut [Row]) -> Result<()> {
    let Some(widest) = rows.iter().rev().max_by_key(|row| row.cells.len()) else { return Ok(()) };
    let guides: Vec<_> = widest.cells[1..].iter().map(columns).collect();
    let stages = rows.iter().take_while(|row| !row.cells[0].text.is_empty()).count();
    for (i, row) in rows.iter_mut().enumerate().filter(|(_, row)| (2..=guides.len()).contains(&row.cells.len())) {
        let under = |cell: &Cell| {
            let own = columns(cell);
            let mut overlapping = (0..guides.len()).filter(|&j| guides[j].start < own.end && own.start < guides[j].end);
            overlapping.next().filter(|_| overlapping.next().is_none())
        };
        let places: Option<Vec<usize>> = row.cells[1..].iter().map(under).collect();
        let gap = row
            .cells
            .windows(2)
            .enumerate()
            .any(|(j, pair)| columns(&pair[1]).start > columns(&pair[0]).end + if j == 0 { 4 } else { 2 });
        match places.filter(|places| gap && places.is_sorted_by(|a, b| a < b)) {
            Some(places) => {
                for (j, place) in places.into_iter().enumerate().map(|(j, place)| (j + 1, place + 1)) {
                    let blank = Cell { place: row.cells[0].place.clone(), text: String::new() };
                    let now = row
                        .cells
                        .iter()
                        .enumerate()
                        .skip(1)
                        .filter(|(_, cell)| !cell.text.is_empty())
                        .nth(j - 1)
                        .map_or(place, |(now, _)| now);
                    row.cells.splice(now..now, std::iter::repeat_n(blank, place.saturating_sub(now)));
                }
            }
            None if row.cells.len() <= i && i < stages && Part::named(&row.cells[0].text).is_none() => {
                return Err(bad!(row.cells[1].place, "this row is short, and its entries stand under no clear column")
                    .with_help("write its zeros out"));
            }
            None => {}
        }
    }
    Ok(())
}

fn delimited(lines: &[Span]) -> Result<Vec<Row>> {
    // A title may hold any punctuation, so only the lines with numbers choose the delimiter.
    let numeric: Vec<&str> = lines
        .iter()
        .map(Span::text)
        .filter(|line| !pattern!(r#"^[\s"]*[A-Za-z]{3}"#).is_match(line) || line.contains("sqrt"))
        .collect();
    let uses = |sign: char| {
        numeric.iter().any(|line| split_outside_brackets(line.trim_end_matches([' ', ';']), |c| c == sign).len() > 1)
    };
    let decimal_commas = numeric.iter().all(|line| has_decimal_commas(line))
        && numeric.iter().any(|line| split_on_spaces(line).len() > 1);
    let Some(delimiter) = [';', '\t', ','].into_iter().find(|&sign| uses(sign) && !(sign == ',' && decimal_commas))
    else {
        return rows(lines, |line| {
            Ok(split_on_spaces(line.text().trim_end_matches([' ', ';']))
                .into_iter()
                .map(|text| cell(line, text))
                .collect())
        });
    };
    rows(lines, |line| {
        if !line.text().contains('"') {
            return Ok(split_outside_brackets(line.text(), |c| c == delimiter)
                .into_iter()
                .map(|text| cell(line, text))
                .collect());
        }
        let tight = pattern!(r#"(^|[,;\t]) +""#).replace_all(line.text(), "$1\"");
        let mut reader =
            csv::ReaderBuilder::new().has_headers(false).delimiter(delimiter as u8).from_reader(tight.as_bytes());
        let record =
            reader.records().next().transpose().map_err(|error| bad!(line, "this is not valid CSV: {error}"))?;
        let place = |text: &str| line.text().find(text).map_or(line.clone(), |at| line.slice(at..at + text.len()));
        Ok(record.iter().flatten().map(|text| Cell { place: place(text), text: text.trim().into() }).collect())
    })
}
