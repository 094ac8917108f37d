//! Raising the working precision until the digits asked for are right.
//!
//! A run is made at two precisions, and their difference is taken as the radius of the finer one. That
//! overstates its error by the gap between them, but is an estimate and not a proof: balls carried
//! through the steps would grow with the stiffness, whatever the true error does. Each single evaluation
//! of the right-hand side is enclosed, though, and the coarser run errs by more than the enclosure allows.

use super::drive::{self, Job, Trajectory};
use super::enclosure::{Guard, WIDEST, tie_bits};
use super::trace::Quantity;
use crate::algebra::{Ball, decimal};
use crate::error::{Error, Result};
use crate::limits;
use rug::Float;
use std::collections::BTreeMap;

/// The bits between the two runs.
const GAP: u32 = 32;
const ROUNDS: usize = 9;
/// Systems up to this size are run in arbitrary precision unless `f64` is asked for.
const LARGEST_DEFAULT: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Arithmetic {
    F64,
    Digits(usize),
}

impl Arithmetic {
    pub const DEFAULT_DIGITS: usize = 16;

    pub fn choose(stepping: &crate::syntax::script::Stepping, equations: usize) -> Result<Arithmetic> {
        match (stepping.digits, stepping.f64) {
            (Some(_), true) => Err(Error::input("ask for a number of digits or for f64, not both")),
            (Some(0), _) => Err(Error::input("the number of digits must be at least 1")),
            (Some(digits), _) => limits::DIGITS.check(digits).map(Arithmetic::Digits),
            (None, false) if equations <= LARGEST_DEFAULT => Ok(Arithmetic::Digits(Arithmetic::DEFAULT_DIGITS)),
            (None, _) => Ok(Arithmetic::F64),
        }
    }
}

/// Two values that agree in every bit are still no surer than the `bits` of the coarser.
fn merge(fine: &mut Trajectory, coarse: &Trajectory, bits: u32) {
    let widen = |fine: &mut Ball, coarse: Option<&Ball>| {
        *fine = fine
            .widen(&coarse.map_or_else(|| fine.clone(), |coarse| fine.midpoint() - coarse.midpoint()))
            .widen_relative(bits)
    };
    let widen_all = |fine: &mut Vec<Ball>, coarse: Option<&Vec<Ball>>| {
        fine.iter_mut().enumerate().for_each(|(i, fine)| widen(fine, coarse.map(|coarse| &coarse[i])))
    };
    for (i, (t, y)) in fine.points.iter_mut().enumerate() {
        widen(t, coarse.points.get(i).map(|(t, _)| t));
        widen_all(y, coarse.points.get(i).map(|(_, y)| y));
    }
    let records: BTreeMap<_, _> = coarse.records.iter().map(|(key, values)| (key, values)).collect();
    fine.records.retain(|(key, _)| records.contains_key(key));
    fine.records.iter_mut().for_each(|(key, values)| widen_all(values, records.get(key).copied()));
}

/// One run at a set precision, whose digits are not confirmed.
pub fn estimate(job: &Job, bits: u32) -> Result<Trajectory> {
    drive::run::<Float>(job, bits, Guard::Off)
}

/// Gives other values computed from a run, each with the digits it needs.
type Further<'a> = &'a dyn Fn(&Trajectory) -> Result<Vec<(Ball, usize)>>;

pub fn integrate(job: &Job, arithmetic: Arithmetic, further: Further) -> Result<Trajectory> {
    let Arithmetic::Digits(digits) = arithmetic else {
        return drive::run::<f64>(job, f64::MANTISSA_DIGITS, Guard::Off);
    };
    let tiny_step = (-job.grid.step.ball(16)?.to_float(16).get_exp().unwrap_or(0)).max(0) as u32;
    let mut bits = decimal::bits(digits)
        + job.grid.count.ilog2()
        + 8
        + job.problem.dynamic_range().saturating_sub(16)
        + tiny_step.saturating_sub(16);
    let first_bits = bits;
    let (mut span, mut last_span) = (0, 0);
    for round in 0..ROUNDS {
        let guard = if round > 0 && bits >= tie_bits(span) { Guard::Tied } else { Guard::On };
        let (coarse, fine) =
            rayon::join(|| drive::run::<Float>(job, bits, guard), || drive::run::<Float>(job, bits + GAP, Guard::Off));
        let (coarse, mut fine) = (coarse?, fine?);
        let met = coarse.cancellation;
        // A term that shrinks as the precision rises is rounding error, and no precision would resolve it.
        if round == 0 || met.span.abs_diff(last_span) < GAP / 2 {
            span = span.max(met.span);
        }
        last_span = met.span;
        if met.is_unresolved && bits < tie_bits(span) {
            bits = tie_bits(span);
            continue;
        }
        // A value that stays within its error of zero down to here is zero.
        let zero_bits = if span > WIDEST { u32::MAX } else { 3 * first_bits + 200 + 4 * span };
        merge(&mut fine, &coarse, bits);
        let others = further(&fine)?;
        let claimed = job
            .watch
            .claimed
            .keys()
            .filter_map(|(key, component)| fine.records.iter().find(|(known, _)| known == key)?.1.get(*component));
        let is_shown = |quantity: Quantity| job.watch.everything && matches!(quantity, Quantity::Stage(_));
        let stages = fine.records.iter().filter(|(key, _)| is_shown(key.quantity)).flat_map(|(_, values)| values);
        let claimed = claimed.chain(stages);
        let own = fine.points.iter().flat_map(|(t, y)| y.iter().chain([t])).chain(claimed).map(|value| (value, digits));
        let shortfall = |(value, digits): (&Ball, usize)| match value.accurate_bits() {
            _ if value.has_digits(digits) || !value.is_finite() => 0,
            ..=0 if bits >= zero_bits
                && value.radius().to_float(16).get_exp().is_some_and(|exponent| exponent < -(zero_bits as i32) / 2) =>
            {
                0
            }
            ..=0 => bits,
            sure => decimal::bits(digits) - sure as u32 + GAP,
        };
        let missing =
            own.chain(others.iter().map(|(value, digits)| (value, *digits))).map(shortfall).max().unwrap_or(0);
        let agree = coarse.numbers == fine.numbers && coarse.failure.is_some() == fine.failure.is_some();
        if missing == 0 && agree {
            return Ok(fine);
        }
        bits += if agree && round < 3 { missing } else { missing.max(bits) };
    }
    Err(Error::unfinished(format!(
        "even with {} digits of working precision, {digits} digits of the result are not sure",
        bits * 3 / 10
    ))
    .with_help("the run amplifies rounding enormously: shorten it"))
}
