//! A number with the digits that it was written to.

use crate::algebra::decimal;
use crate::error::{Error, Result};
use crate::limits;
use rug::{Integer, Rational};

pub const MINUS_SIGNS: [char; 7] = ['−', '–', '‐', '‑', '‒', '﹣', '－'];

/// A number as it was written. Its value is the exact fraction that it spells; a sign is a node of its own.
#[derive(Clone, Debug, PartialEq)]
pub struct Literal {
    pub value: Rational,
    /// The power of ten of the last digit, for a number with a point or an exponent.
    pub place: Option<i64>,
}

impl Literal {
    /// The significant digits written, trailing zeros included.
    pub fn digits(&self) -> usize {
        if self.value == 0 { 1 } else { (decimal::exponent(&self.value) - self.place.unwrap_or(0) + 1) as usize }
    }

    pub fn text(&self) -> String {
        match self.place {
            None => self.value.to_string(),
            Some(place) if self.value == 0 => format!("0.{}", "0".repeat((-place).clamp(1, 100) as usize)),
            Some(_) => decimal::round(&self.value, self.digits()),
        }
    }
}

/// The exact value of an unsigned integer or decimal.
pub fn literal(text: &str) -> Result<Literal> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).map_or((text, None), |(m, e)| (m, Some(e)));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    limits::NUMBER_BITS.check(mantissa.len().saturating_mul(3))?;
    let figures = Integer::from_str_radix(&format!("{whole}{fraction}"), 10)
        .map_err(|_| Error::input(format!("`{text}` is not a number")))?;
    let shift: i64 =
        exponent.map_or(Ok(0), |e| e.replace(MINUS_SIGNS, "-").parse()).map_err(|_| limits::EXPONENT.exceeded())?;
    limits::EXPONENT.check(shift.unsigned_abs() as usize)?;
    let place = shift - fraction.len() as i64;
    let value = if place == 0 { Rational::from(figures) } else { figures * decimal::power_of_ten(place) };
    Ok(Literal { value, place: (mantissa.contains('.') || exponent.is_some()).then_some(place) })
}
