//! Fractions written as decimals. Every printed decimal in kutta is rounded here.

use rug::ops::Pow;
use rug::{Float, Integer, Rational};

/// The working precision in bits that carries `digits` decimal digits, with some to spare.
pub fn bits(digits: usize) -> u32 {
    (digits as f64 * std::f64::consts::LOG2_10).ceil() as u32 + 32
}

pub fn power_of_ten(exponent: i64) -> Rational {
    let power = Rational::from(Integer::from(10).pow(exponent.unsigned_abs() as u32));
    if exponent < 0 { power.recip() } else { power }
}

/// The e with 10^e ≤ |value| < 10^(e + 1); 0 for zero.
pub fn exponent(value: &Rational) -> i64 {
    if *value == 0 {
        return 0;
    }
    let size = value.clone().abs();
    let binary = i64::from(size.numer().significant_bits()) - i64::from(size.denom().significant_bits());
    let mut exponent = (binary as f64 * std::f64::consts::LOG10_2).floor() as i64 - 1;
    while size >= power_of_ten(exponent + 1) {
        exponent += 1;
    }
    exponent
}

/// `value` to `digits` significant digits, trailing zeros included; a tie rounds away from zero.
pub fn round(value: &Rational, digits: usize) -> String {
    if *value == 0 {
        return "0".into();
    }
    let digits = digits.max(1);
    let mut exponent = exponent(value);
    let scaled = value.clone().abs() * power_of_ten(digits as i64 - 1 - exponent);
    let mut figures = scaled.round().numer().to_string();
    if figures.len() > digits {
        figures.pop();
        exponent += 1;
    }
    write(*value < 0, &figures, exponent)
}

/// A finite `Float` to `digits` significant digits, however large its exponent.
pub fn round_float(value: &Float, digits: usize) -> String {
    match value.to_sign_string_exp(10, Some(digits.max(1))) {
        (negative, figures, Some(exponent)) => write(negative, &figures, i64::from(exponent) - 1),
        (_, special, None) => special,
    }
}

/// The number d.ddd… × 10^exponent.
fn write(negative: bool, figures: &str, exponent: i64) -> String {
    let (sign, digits) = (if negative { "-" } else { "" }, figures.len());
    let with_point = |whole: usize| match figures.split_at(whole) {
        (whole, "") => whole.to_string(),
        (whole, fraction) => format!("{whole}.{fraction}"),
    };
    match exponent {
        -5..0 => format!("{sign}0.{}{figures}", "0".repeat((-exponent - 1) as usize)),
        e if e >= 0 && (e as usize) < digits => format!("{sign}{}", with_point(e as usize + 1)),
        _ => format!("{sign}{}e{exponent}", with_point(1)),
    }
}

/// Drops the zeros that end a decimal's fraction.
pub fn trim(text: &str) -> String {
    let (mantissa, exponent) = text.split_at(text.find('e').unwrap_or(text.len()));
    let mantissa = if mantissa.contains('.') { mantissa.trim_end_matches('0').trim_end_matches('.') } else { mantissa };
    format!("{mantissa}{exponent}")
}

/// The decimal that equals `value`, if it has one of at most `digits` significant digits.
pub fn terminating(value: &Rational, digits: usize) -> Option<String> {
    let scaled = value * power_of_ten(digits as i64 - 1 - exponent(value));
    scaled.is_integer().then(|| trim(&round(value, digits)))
}

/// An `f64` to `digits` significant digits.
pub fn round_f64(value: f64, digits: usize) -> String {
    Rational::from_f64(value).map_or_else(|| value.to_string().to_lowercase(), |value| round(&value, digits))
}

/// The fraction with the least denominator in [low, high].
pub fn simplest_between(low: &Rational, high: &Rational) -> Rational {
    if *low <= 0 && *high >= 0 {
        return Rational::new();
    }
    if *high < 0 {
        return -simplest_between(&-high.clone(), &-low.clone());
    }
    // The continued fractions of the two ends agree up to the first place with an integer between them.
    let (mut low, mut high, mut quotients) = (low.clone(), high.clone(), Vec::new());
    while low.clone().ceil() > high {
        let whole = low.clone().floor();
        (low, high) = ((high - &whole).recip(), (low - &whole).recip());
        quotients.push(whole);
    }
    quotients.into_iter().rev().fold(low.ceil(), |tail, whole| whole + tail.recip())
}
