//! The three verdicts, and when a printed number is correct.

use crate::algebra::{Ball, Scalar, decimal};
use crate::error::{Error, Result, Span};
use crate::syntax::script::{Claim, Verdict};
use rug::Rational;

/// What is true of the left side of a claim.
#[derive(Clone, Debug, Default)]
pub struct Truth {
    pub holds: bool,
    /// A formula, `true` or `false`, or a decimal with more digits than were printed.
    pub value: String,
    /// The decimal to just the digits printed.
    pub rounded: Option<String>,
    /// Whether two formulas were found equal at sample points, rather than exactly.
    pub sampled: bool,
}

#[derive(Clone, Debug)]
pub struct Judgement {
    pub claim: String,
    pub span: Span,
    pub step: Option<usize>,
    /// The method that it is about.
    pub subject: Option<String>,
    pub verdict: Verdict,
    pub truth: Truth,
    /// What the printed values before it lead to, where that is not the true value.
    pub continued: Option<String>,
    /// The number printed, if the claim is one.
    pub printed: Option<String>,
    pub erratum: bool,
    /// The verdict that an erratum says it gets.
    pub stated: Option<Verdict>,
    pub remark: Option<String>,
}

impl Truth {
    pub fn of(holds: bool, value: impl ToString) -> Truth {
        Truth { holds, value: value.to_string(), ..Truth::default() }
    }

    /// Judges a number whose last digit has the value 10^`place`. It is correct if it is the true value rounded or cut off there.
    pub fn of_printed(value: &Ball, printed: &Rational, place: i64, digits: usize) -> Result<Truth> {
        let unit = Ball::rational(&decimal::power_of_ten(place), value.precision().max(64));
        let error = value - Ball::rational(printed, value.precision() + 64);
        let (half, sign) =
            (unit.scaled((1, 2)), if *printed < 0 || *printed == 0 && value.to_f64() < 0.0 { -1 } else { 1 });
        // A ball that holds a tie or a whole number of units is taken to be on it.
        let rounds = error.widen(&half).contains_zero();
        let cuts = error.scaled(sign).sign().is_none_or(|sign| sign.is_ge())
            && (&unit - error.scaled(sign)).sign().is_some_and(|sign| sign.is_gt());
        if !value.is_finite()
            || (rounds || cuts) && (value.radius().scaled(10) - &unit).sign().is_none_or(|sign| sign.is_gt())
        {
            let known = value.sure_digits(digits).unwrap_or_else(|| "no digit".into());
            return Err(Error::unfinished(format!(
                "the claim has more digits than kutta knows of this value: {known}"
            )));
        }
        let shown = |digits: usize| value.sure_digits(digits).unwrap_or_else(|| "0".into());
        let to_place = value
            .to_rational()
            .map_or(digits as i64, |value| decimal::exponent(&value) - place + 1)
            .clamp(1, digits as i64);
        Ok(Truth {
            holds: rounds || cuts,
            value: shown(digits),
            rounded: Some(shown((to_place as usize).max(if rounds || cuts { 1 } else { 4 }))),
            sampled: false,
        })
    }
}

impl Judgement {
    pub fn new(claim: &Claim, subject: Option<&str>, truth: Truth) -> Judgement {
        let printed =
            claim.relation.equation().filter(|(_, right)| right.as_literal().is_some() && truth.rounded.is_some()).map(
                |(_, right)| {
                    Some(right.span.text().replace('−', "-").to_lowercase())
                        .filter(|typed| typed.parse::<f64>().is_ok())
                        .unwrap_or_else(|| right.to_string())
                },
            );
        Judgement {
            claim: claim.text(),
            span: claim.relation.span.clone(),
            step: claim.step,
            subject: subject.map(String::from),
            verdict: if truth.holds != claim.negated { Verdict::Correct } else { Verdict::Wrong },
            truth,
            continued: None,
            printed,
            erratum: claim.erratum,
            stated: claim.verdict,
            remark: claim.remark.clone(),
        }
    }

    /// A `solve` counts as the claim that there is a solution.
    pub fn unsolved(statement: &Span) -> Judgement {
        let relation =
            crate::syntax::Relation { left: crate::syntax::Expr::name("solve"), right: None, span: statement.clone() };
        Judgement::new(
            &Claim { relation, negated: false, erratum: false, verdict: None, remark: None, step: None },
            None,
            Truth::of(false, "no solution"),
        )
    }

    /// Whether the verdict is the one that the script asks for.
    pub fn passes(&self) -> bool {
        self.erratum != (self.verdict == Verdict::Correct) && self.stated.is_none_or(|stated| stated == self.verdict)
    }

    /// Where the printed number first differs from the true one, as an offset into it.
    pub fn first_wrong_digit(&self) -> Option<usize> {
        let (printed, truth) =
            (self.printed.as_ref().filter(|_| self.verdict != Verdict::Correct)?, self.truth.rounded.as_ref()?);
        let magnitude = |text: &str| text.parse::<f64>().ok().map(|value| (value < 0.0, value.abs().log10().floor()));
        let figures = |text: &str| {
            text.split('e')
                .next()
                .unwrap_or_default()
                .char_indices()
                .filter(|(_, c)| c.is_ascii_digit())
                .skip_while(|(_, c)| *c == '0')
                .collect::<Vec<_>>()
        };
        let (own, other) = (figures(printed), figures(truth));
        let agreeing = if magnitude(printed) == magnitude(truth) {
            own.iter().zip(&other).take_while(|(a, b)| a.1 == b.1).count()
        } else {
            0
        };
        own.get(agreeing).or(own.last()).map(|(at, _)| *at)
    }
}
