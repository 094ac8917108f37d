//! What a command has found, as typed values and in each format.

use super::value::Value;
use crate::cli::Status;
use crate::cli::capture::Captured;
use crate::document::escape::xml_escape;
use crate::error::{Error, Result};
use crate::report::{self, Format, Terminal, json};
use std::ops::Index;

/// The result of a check, a script or any other command. Index it by the keys of that command's JSON.
pub struct Report {
    value: Value,
    passed: bool,
    output: Captured,
}

/// What kutta says of a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It is true, to the digits that it prints.
    Correct,
    /// It is not, but it follows from what was printed before it.
    Follows,
    /// Neither.
    Wrong,
    /// kutta cannot tell.
    Undecided,
}

/// A claim, as it was judged.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Claim {
    /// As it was written.
    pub claim: String,
    /// What kutta says of it.
    pub verdict: Verdict,
    /// Whether that is the verdict that the script expects: an erratum expects its own.
    pub passed: bool,
    /// The true value, as the report prints it.
    pub truth: Option<String>,
    /// Why it is undecided.
    pub reason: Option<String>,
}

/// An entry of a tableau that seems to be mistyped.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Suspect {
    /// Such as `a[4,3]`.
    pub entry: String,
    /// What stands there.
    pub given: Value,
    /// What would mend the method.
    pub repair: Value,
    /// Entries with the same number belong to one repair. The likeliest has 1.
    pub candidate: usize,
}

fn text_of(record: &Value, key: &str) -> Option<String> {
    record[key].as_str().map(String::from)
}

impl Report {
    pub(super) fn of_command(status: Status, output: Captured) -> Result<Report> {
        if let Some(error) = output.errors.first().filter(|_| output.json.is_none() && output.printed.is_empty()) {
            return Err(error.clone());
        }
        let mut value = output.json.as_ref().map_or(Value::Missing, Value::of_json);
        if let Value::Record(members) = &mut value {
            for (name, own) in members {
                if let Some(fraction) = output.fractions.get(name).and_then(|own| own.as_str()) {
                    *own = Value::Fraction(fraction.into());
                }
            }
        }
        Ok(Report { value, passed: status == Status::Success, output })
    }

    /// Whether the command would exit with status 0.
    pub fn passed(&self) -> bool {
        self.passed
    }

    /// What ended the command before the report was whole.
    pub fn error(&self) -> Option<&Error> {
        self.output.errors.first()
    }

    /// The warnings and the notes that the command writes to standard error.
    pub fn messages(&self) -> &[String] {
        &self.output.messages
    }

    /// All its values. Code and pictures have none.
    pub fn value(&self) -> &Value {
        &self.value
    }

    /// The claims of a script or of a run, in their order.
    pub fn claims(&self) -> Vec<Claim> {
        let claim = |own: &Value| Claim {
            claim: text_of(own, "claim").unwrap_or_default(),
            verdict: match own["verdict"].as_str() {
                Some("correct") => Verdict::Correct,
                Some("follows") => Verdict::Follows,
                Some("wrong") => Verdict::Wrong,
                _ => Verdict::Undecided,
            },
            passed: own["passed"] == Value::Flag(true),
            truth: text_of(own, "true"),
            reason: text_of(own, "reason"),
        };
        self.value["claims"].items().iter().map(claim).collect()
    }

    /// The suspects of a check, or those of all the methods of an audit.
    pub fn suspects(&self) -> Vec<Suspect> {
        let suspect = |own: &Value| Suspect {
            entry: text_of(own, "entry").unwrap_or_default(),
            given: own["given"].clone(),
            repair: own["repair"].clone(),
            candidate: if let Value::Count(number) = own["candidate"] { number as usize } else { 1 },
        };
        let methods = [&self.value].into_iter().chain(self.value["methods"].items());
        methods.flat_map(|own| own["suspects"].items()).map(suspect).collect()
    }

    /// As `--format json` writes it.
    pub fn to_json(&self) -> Option<String> {
        self.output.json.clone().map(json::text)
    }

    fn rendered(&self, format: Format) -> Option<String> {
        self.output.document.as_ref().map(|own| report::render(own, format, Terminal::default()))
    }

    /// As `--format markdown` writes it.
    pub fn to_markdown(&self) -> Option<String> {
        self.rendered(Format::Markdown)
    }

    /// As `--format latex` writes it.
    pub fn to_latex(&self) -> Option<String> {
        self.rendered(Format::Latex)
    }

    /// One element of HTML, with its own style, to be put into a page.
    pub fn to_html(&self) -> String {
        match (&self.output.document, &self.output.figure) {
            (Some(document), _) => report::html_fragment(document),
            (None, Some(figure)) => figure.svg(),
            (None, None) => format!("<pre>{}</pre>", xml_escape(&self.to_string())),
        }
    }

    /// The picture of `plot … -o -`, encoded for a file whose name ends in `.svg` or `.png`.
    pub fn picture(&self, file: &str) -> Result<Vec<u8>> {
        self.output.figure.as_ref().ok_or_else(|| Error::input("this report is no picture"))?.encoded(file)
    }
}

impl Index<&str> for Report {
    type Output = Value;
    fn index(&self, key: &str) -> &Value {
        &self.value[key]
    }
}

/// The text that the command prints.
impl std::fmt::Display for Report {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(
            &self.rendered(Format::Text).unwrap_or_else(|| String::from_utf8_lossy(&self.output.printed).into()),
        )
    }
}

impl std::fmt::Debug for Report {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Report").field("passed", &self.passed).field("value", &self.value).finish_non_exhaustive()
    }
}

impl Error {
    /// As the command prints it, with the line that it points at.
    pub fn diagnostic(&self) -> String {
        report::diagnostic(self, false)
    }
}
