//! One self-contained HTML file: MathML for formulas, inline SVG for pictures, no scripts and nothing fetched.

use super::math::Notation;
use crate::document::escape::xml_escape as escape;
use crate::document::{Block, Document, Equation, Inline, Line, Tone};

const STYLE: &str = "body{max-width:62rem;margin:2rem auto;padding:0 1rem;font:16px/1.5 system-ui,sans-serif;color:#1a1a1a;background:#fff}
h1{font-size:1.6rem;border-bottom:1px solid #ccc;margin-top:2.5rem}h2{font-size:1.2rem;margin-top:2rem}h3{font-size:1rem}
.wide{overflow-x:auto;margin:1rem 0}table{border-collapse:collapse}td,th{padding:.25rem .7rem;text-align:left;vertical-align:baseline}
th{border-bottom:1px solid #888}.data tr:nth-child(even){background:#f4f4f4}code{overflow-wrap:anywhere}math{font-size:1.1em}
.aligned td{padding:.3rem .15rem;white-space:nowrap}.aligned td:first-child{text-align:right;padding-left:1.5rem}
.butcher td{text-align:center;white-space:nowrap}.butcher td:first-child{border-right:1px solid}.butcher .weights td{border-top:1px solid}
.good{color:#00704a}.caution{color:#9a5b00}.bad{color:#b3261e;font-weight:600}svg{max-width:100%;height:auto}";

/// Undoes a notebook's own look for tables, and leaves the colours to its theme.
const IN_A_HOST: &str = "h1{font-size:1.25em;margin-top:.6em}h2{font-size:1.1em;margin-top:1em}table{margin:0;table-layout:auto;font-size:1em}
tbody tr:nth-child(n){background:none}.data tr:nth-child(even){background:#8881}.aligned td{text-align:left}
.wide{overflow-y:hidden;padding:.2em 0}pre{font-family:monospace}";

fn math(content: String, display: bool) -> String {
    format!("<math{}>{content}</math>", if display { " displaystyle=\"true\"" } else { "" })
}

fn line(line: &Line) -> String {
    let inline = |inline: &Inline| match inline {
        Inline::Text(text) => escape(text),
        Inline::Code(text) => format!("<code>{}</code>", escape(text)),
        Inline::Math(formula) => math(Notation::MathMl.formula(formula), false),
        Inline::Relation(left, sign, right) => math(Notation::MathMl.relation(left, sign, right), false),
        Inline::Status(tone, text) => format!(
            "<span class=\"{}\">{}</span>",
            if *tone == Tone::Good {
                "good"
            } else if *tone == Tone::Caution {
                "caution"
            } else {
                "bad"
            },
            escape(text)
        ),
        Inline::Marked(text, at) => {
            format!("<code>{}<mark>{}</mark>{}</code>", &text[..*at], &text[*at..=*at], &text[at + 1..])
        }
    };
    line.iter().map(inline).collect()
}

fn row(tag: &str, class: &str, cells: impl IntoIterator<Item = String>) -> String {
    format!("<tr{class}>{}</tr>\n", cells.into_iter().map(|cell| format!("<{tag}>{cell}</{tag}>")).collect::<String>())
}

fn table(class: &str, rows: impl IntoIterator<Item = String>) -> String {
    format!("<div class=\"wide\"><table class=\"{class}\">\n{}</table></div>", rows.into_iter().collect::<String>())
}

fn aligned(equation: &Equation) -> String {
    let head = [Notation::MathMl.formula(&equation.left), Notation::MathMl.operator(equation.sign)]
        .map(|part| math(part, true));
    let lines = Notation::MathMl.lines(&equation.right, 90).into_iter().enumerate();
    lines
        .map(|(i, line)| {
            row("td", "", if i == 0 { head.clone() } else { Default::default() }.into_iter().chain([math(line, true)]))
        })
        .collect()
}

fn body(document: &Document) -> String {
    let block = |block: &Block| match block {
        Block::Heading(level, text) => format!("<h{level}>{}</h{level}>", escape(text)),
        Block::Paragraph(text) => format!("<p>{}</p>", line(text)),
        Block::Equations(equations) => table("aligned", equations.iter().map(aligned)),
        Block::Table(headings, rows) => {
            let header = (!headings.is_empty()).then(|| row("th", "", headings.iter().map(|heading| escape(heading))));
            table("data", header.into_iter().chain(rows.iter().map(|cells| row("td", "", cells.iter().map(line)))))
        }
        Block::Tableau(tableau) => {
            let cell = |entry: &Option<&crate::syntax::Expr>| {
                entry.map_or(String::new(), |entry| math(Notation::MathMl.formula(entry), true))
            };
            table(
                "butcher",
                super::grid(tableau).iter().enumerate().map(|(i, cells)| {
                    row("td", if i == tableau.stages() { " class=\"weights\"" } else { "" }, cells.iter().map(cell))
                }),
            )
        }
        Block::Code(code) => format!("<pre>{}</pre>", escape(code)),
        Block::Figure(figure, _) => format!("<figure>{}</figure>", figure.svg()),
    };
    document.blocks.iter().map(block).collect::<Vec<_>>().join("\n")
}

/// For a page that is not kutta's, such as a notebook. The style reaches no further than the report.
pub fn fragment(document: &Document) -> String {
    let mut style = String::new();
    for rule in STYLE.split_inclusive('}').skip(1).chain(IN_A_HOST.split_inclusive('}')) {
        let (selectors, declarations) = rule.split_once('{').unwrap_or_default();
        let scoped: Vec<String> = selectors.split(',').map(|own| format!("div.kutta.report {}", own.trim())).collect();
        style += &format!("{}{{{declarations}", scoped.join(","));
    }
    format!("<div class=\"kutta report\"><style>{style}</style>\n{}\n</div>", body(document))
}

pub fn render(document: &Document) -> String {
    let (title, body) = (escape(document.title()), body(document));
    let head = format!(
        "<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>{title}</title>\n<style>\n{STYLE}\n</style>"
    );
    format!("<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n{head}\n</head>\n<body>\n{body}\n</body>\n</html>\n")
}
