//! The values of a report, each with its kind.

use crate::error::{Error, Result, Span};
use crate::limits;
use crate::report;
use crate::syntax::{Calls, Expr, parse};
use serde_json::Value as Json;
use std::ops::Index;

/// A value of a report. Numbers are kept as text, so that no digit is lost.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// It does not apply, or it is undecided. The report's `undecided` then has the reason.
    Missing,
    /// Yes or no.
    Flag(bool),
    /// An order, or a number of things.
    Count(i64),
    /// An exact rational number, such as `-56/15` or `2`.
    Fraction(String),
    /// A rounded number with its digits, or `inf` or `-inf`.
    Decimal(String),
    /// An exact formula in plain infix, such as `1/2 - sqrt(3)/6` or `1/(2*c2)`.
    Formula(String),
    /// A name or a sentence.
    Text(String),
    /// A vector, a matrix by rows, or any other list.
    List(Vec<Value>),
    /// Values by name, in the order of the JSON.
    Record(Vec<(String, Value)>),
}

/// What the strings under a key of the JSON are.
#[derive(Clone, Copy, PartialEq)]
enum Reading {
    Text,
    /// The results of a numerical run, which are not exact even where they look so.
    Rounded,
    NumberOrText,
    NumberOrFormula,
}

const TEXTS: &str = "aliases catalogue cause citation claim entry equation failure file form free inequalities kind message \
    method methods name notes objective origin place problem quantity reading reason remark remarks slip start term title tree \
    undecided variables verdict warnings";
const ROUNDED: &str = "error h observed_local_order observed_order ratio t tolerance work_ratio y";
/// Under these a user chooses the keys.
const NAMED: &str = "derivatives fixed undecided values";
/// These hold results of numerical runs alone.
const RUNS: &str = "levels trace";

fn is_among(key: &str, keys: &str) -> bool {
    keys.split(' ').any(|own| own == key)
}

fn is_whole(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

impl Reading {
    /// `outer` is the key of the record that has this one.
    fn of(key: &str, outer: &str) -> Reading {
        match if is_among(outer, NAMED) { outer } else { key } {
            key if is_among(key, TEXTS) => Reading::Text,
            key if is_among(key, ROUNDED) || is_among(outer, RUNS) => Reading::Rounded,
            "given" | "repair" => Reading::NumberOrText,
            "true" => Reading::Text,
            _ => Reading::NumberOrFormula,
        }
    }

    /// Where a report is not exact, a whole number in it is no more so than the others.
    fn value(self, text: &str, is_exact: bool) -> Value {
        let size = text.strip_prefix('-').unwrap_or(text);
        let is_decimal = size == "inf" || size.starts_with(|c: char| c.is_ascii_digit()) && size.parse::<f64>().is_ok();
        let is_ratio = size.split_once('/').is_some_and(|(top, bottom)| is_whole(top) && is_whole(bottom));
        match self {
            Reading::Text => Value::Text(text.into()),
            _ if is_ratio || is_whole(size) && is_exact && self != Reading::Rounded => Value::Fraction(text.into()),
            _ if is_decimal => Value::Decimal(text.into()),
            Reading::NumberOrFormula => Value::Formula(text.into()),
            Reading::Rounded | Reading::NumberOrText => Value::Text(text.into()),
        }
    }
}

fn typed(json: &Json, key: &str, reading: Reading, is_exact: bool) -> Value {
    match json {
        Json::Null => Value::Missing,
        Json::Bool(holds) => Value::Flag(*holds),
        Json::Number(number) => {
            number.as_i64().map_or_else(|| Reading::NumberOrText.value(number.as_str(), true), Value::Count)
        }
        Json::String(text) if key == "flows" && text.chars().all(char::is_alphabetic) => Value::Text(text.clone()),
        Json::String(text) => reading.value(text, is_exact),
        Json::Array(items) => Value::List(items.iter().map(|own| typed(own, key, reading, is_exact)).collect()),
        Json::Object(members) => {
            let is_exact = key == "tableau" || members.get("exact").and_then(Json::as_bool).unwrap_or(is_exact);
            let member =
                |(name, own): (&String, &Json)| (name.clone(), typed(own, name, Reading::of(name, key), is_exact));
            Value::Record(members.iter().map(member).collect())
        }
    }
}

impl Value {
    pub(super) fn of_json(json: &Json) -> Value {
        typed(json, "", Reading::Text, true)
    }

    /// The member of a record.
    pub fn get(&self, key: &str) -> Option<&Value> {
        let Value::Record(members) = self else { return None };
        members.iter().find(|(name, _)| name == key).map(|(_, own)| own)
    }

    /// The items of a list. Any other value has none.
    pub fn items(&self) -> &[Value] {
        if let Value::List(items) = self { items } else { &[] }
    }

    /// A number, a formula or a text as it is written.
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Value::Fraction(text) | Value::Decimal(text) | Value::Formula(text) | Value::Text(text) => Some(text),
            _ => None,
        }
    }

    fn formula(&self) -> Result<Expr> {
        let text = match self {
            Value::Count(count) => &count.to_string(),
            Value::Fraction(text) | Value::Decimal(text) | Value::Formula(text) => text,
            _ => return Err(Error::input("this value is neither a number nor a formula")),
        };
        parse(&Span::of("formula", text), Calls::Builtin)
    }

    /// The nearest `f64`. A formula with a symbol in it has none.
    pub fn to_f64(&self) -> Result<f64> {
        match self {
            Value::Decimal(text) if let Ok(value) = text.parse() => Ok(value),
            _ => Ok(self.formula()?.ball(128)?.to_f64()),
        }
    }

    /// An exact number as a decimal with so many digits, all of them right.
    pub fn to_digits(&self, digits: usize) -> Result<String> {
        let (formula, digits) = (self.formula()?, limits::DIGITS.check(digits.max(1))?);
        let exactly = || formula.exact().ok()?.decimal(digits);
        let text = formula.ball(crate::algebra::decimal::bits(digits) + 64)?.decimal(digits).or_else(exactly);
        text.ok_or_else(|| Error::unfinished("the digits of this number could not be found"))
    }

    /// A number or a formula in LaTeX.
    pub fn to_latex(&self) -> Result<String> {
        Ok(report::latex_formula(&self.formula()?))
    }
}

/// [`Value::Missing`] if there is no such member.
impl Index<&str> for Value {
    type Output = Value;
    fn index(&self, key: &str) -> &Value {
        self.get(key).unwrap_or(&Value::Missing)
    }
}

/// [`Value::Missing`] if there is no such item.
impl Index<usize> for Value {
    type Output = Value;
    fn index(&self, place: usize) -> &Value {
        self.items().get(place).unwrap_or(&Value::Missing)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    #[test]
    fn only_what_is_exact_is_a_fraction() {
        let own = Value::of_json(&json!({
            "name": "12",
            "b": ["-3/4", "0.250", "sqrt(2)/2"],
            "values": {"t": "1"},
            "points": [{"t": "1"}],
            "methods": [{"exact": false, "ssp_coefficient": "2"}],
        }));
        assert_eq!(own["name"], Value::Text("12".into()));
        let b = [Value::Fraction("-3/4".into()), Value::Decimal("0.250".into()), Value::Formula("sqrt(2)/2".into())];
        assert_eq!(own["b"].items(), b);
        assert_eq!(own["values"]["t"], Value::Fraction("1".into()));
        assert_eq!(own["points"][0]["t"], Value::Decimal("1".into()));
        assert_eq!(own["methods"][0]["ssp_coefficient"], Value::Decimal("2".into()));
        assert_eq!(b[2].to_f64().unwrap(), 0.5f64.sqrt());
        assert_eq!(b[2].to_digits(25).unwrap(), "0.7071067811865475244008444");
    }
}
