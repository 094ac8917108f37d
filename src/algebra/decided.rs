//! Not knowing, as a value. Whatever may be left open is a [`Decided`], so that no caller can skip that case.

use std::fmt;

/// Why a question has no answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Undecided(String);

pub type Decided<T> = Result<T, Undecided>;

impl Undecided {
    pub fn because(reason: impl Into<String>) -> Undecided {
        Undecided(reason.into())
    }

    /// For a value that has symbols where a number is needed.
    pub fn parametric() -> Undecided {
        Undecided::because("it depends on the parameters")
    }

    /// For a value whose ball is too wide.
    pub fn coarse() -> Undecided {
        Undecided::because("the entries have too few digits")
    }
}

impl fmt::Display for Undecided {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Kleene's conjunction: one "no" decides it, whatever else is open.
pub fn all_hold(answers: impl IntoIterator<Item = Decided<bool>>) -> Decided<bool> {
    let mut so_far = Ok(true);
    for answer in answers {
        match answer {
            Ok(false) => return Ok(false),
            Err(reason) if so_far.is_ok() => so_far = Err(reason),
            _ => {}
        }
    }
    so_far
}

/// Kleene's disjunction: one "yes" decides it.
pub fn any_holds(answers: impl IntoIterator<Item = Decided<bool>>) -> Decided<bool> {
    all_hold(answers.into_iter().map(|answer| answer.map(|holds| !holds))).map(|all_fail| !all_fail)
}
