//! How far rounding can move each value of a calculation by hand.
//!
//! The run is made again with each printed value put in as soon as it has been computed. The person may have gone on
//! with that, or with more digits of it, and may have rounded what was not printed. Each of these is an interval of
//! deviations. They reach later values through derivatives, which a small nudge to each quantity in turn measures.

use super::reader::Slot;
use crate::algebra::decimal;
use crate::step::{self, Job, Key, Quantity, Watch, Window};
use rayon::prelude::*;
use rug::Rational;
use std::collections::{BTreeMap, BTreeSet};

/// No one rounds a longer calculation by hand: the steps in all, and between two printed results times their values.
const MOST_STEPS: usize = 2000;
const MOST_WORK: usize = 60_000;
/// What the derivatives leave out is allowed for by this share.
const CURVATURE: f64 = 0.03;

/// A closed interval of deviations.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Spread {
    pub low: f64,
    pub high: f64,
}

impl Spread {
    pub fn around(radius: f64) -> Spread {
        Spread { low: -radius, high: radius }
    }

    pub fn plus(self, other: Spread) -> Spread {
        Spread { low: self.low + other.low, high: self.high + other.high }
    }

    fn times(self, factor: f64) -> Spread {
        Spread { low: (self.low * factor).min(self.high * factor), high: (self.low * factor).max(self.high * factor) }
    }

    pub fn shifted(self, by: f64) -> Spread {
        Spread { low: self.low + by, high: self.high + by }
    }

    pub fn hull(self, other: Spread) -> Spread {
        Spread { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn common(self, other: Spread) -> Option<Spread> {
        Some(Spread { low: self.low.max(other.low), high: self.high.min(other.high) }).filter(|own| own.low <= own.high)
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }
}

/// A printed number.
#[derive(Clone)]
pub struct Numeral {
    pub value: Rational,
    /// The power of ten of its last digit.
    pub place: i64,
    /// Whether it is the true value to its digits.
    pub is_correct: bool,
    /// Whether the calculation went on from it. A misprint is not carried on.
    pub is_carried: bool,
}

fn unit(place: i64) -> f64 {
    10f64.powi(place as i32)
}

impl Numeral {
    /// The deviations of the values that print so: rounded, and with `cuts` cut off too.
    pub fn spread(&self, cuts: bool) -> Spread {
        // A whole unit more prints as the next number.
        let (half, whole) = (0.5 * unit(self.place), unit(self.place) * if cuts { 1.0 - 1e-6 } else { 0.5 });
        Spread { low: if self.value <= 0 { -whole } else { -half }, high: if self.value >= 0 { whole } else { half } }
    }

    pub fn digits(&self) -> i64 {
        if self.value == 0 { 1 } else { decimal::exponent(&self.value) - self.place + 1 }
    }
}

/// How finely values of a kind are printed: to so many places, or to so many significant digits.
#[derive(Clone, Copy)]
struct Fineness {
    place: i64,
    digits: i64,
}

impl Fineness {
    /// `None` if they are so short that no one would have worked to their digits.
    fn of<'a>(numerals: impl Iterator<Item = &'a Numeral> + Clone) -> Option<Fineness> {
        let (place, digits) = (numerals.clone().map(|own| own.place).min()?, numerals.map(Numeral::digits).max()?);
        (digits >= 3 || place <= -2).then_some(Fineness { place, digits })
    }

    fn place_for(self, value: &Rational) -> i64 {
        if *value == 0 { self.place } else { self.place.max(decimal::exponent(value) + 1 - self.digits.max(3)) }
    }
}

/// What rounding to a place adds to a number within `spread` of `value`, if it is rounded at all.
pub fn rounding_of(value: &Rational, spread: Spread, place: i64, cuts: bool) -> Spread {
    let scaled = value.clone() / decimal::power_of_ten(place);
    let fraction = (scaled.clone() - scaled.round()).to_f64();
    let (low, high) = (fraction + spread.low / unit(place), fraction + spread.high / unit(place));
    if (low - low.round()).abs() + (high - low) < 1e-7 {
        return Spread::default();
    }
    // A tie may go either way.
    let to_nearest = if (low - 1e-7).round() == (high + 1e-7).round() {
        Spread { low: low.round() - high, high: low.round() - low }
    } else {
        Spread::around(0.5)
    };
    let toward_zero = if *value >= 0 { Spread { low: -1.0, high: 0.0 } } else { Spread { low: 0.0, high: 1.0 } };
    // It may also be rounded a place or more later.
    (if cuts { toward_zero } else { to_nearest }).hull(Spread::around(0.05)).times(unit(place))
}

/// One quantity of the calculation.
#[derive(Clone)]
pub struct Value {
    /// What the printed values before it give, and how far rounding may have moved that.
    pub computed: Rational,
    pub attainable: Spread,
    /// What the calculation goes on with, likewise.
    pub carried: Rational,
    pub uncertainty: Spread,
    /// Whether it is printed, and neither correct nor attainable.
    pub is_slip: bool,
    /// Its place in the order of computing.
    pub position: usize,
    pub window: Window,
}

impl Value {
    /// The attainable values that print as a number, by their deviations from it.
    pub fn printing_as(&self, printed: &Numeral) -> Option<Spread> {
        self.attainable.shifted((self.computed.clone() - &printed.value).to_f64()).common(printed.spread(true))
    }
}

pub struct Calculation<'a> {
    pub job: &'a Job<'a>,
    pub printed: &'a BTreeMap<Slot, Numeral>,
    /// Whether digits are cut off, and not rounded.
    pub cuts: bool,
}

fn is_iteration(quantity: Quantity) -> bool {
    matches!(quantity, Quantity::Iterate(..) | Quantity::Residual(..) | Quantity::Derivative(..))
}

impl Calculation<'_> {
    /// The quantities of a window in their order, as `job` computes them from the printed values before each.
    pub fn run(
        &self,
        job: &Job,
        window: &Window,
        nudge: Option<(Key, usize, Rational)>,
    ) -> Option<Vec<(Slot, Rational)>> {
        let first = (Key { step: window.after + 1, quantity: Quantity::Stage(0) }, 0);
        let within = self.printed.range(first..).take_while(|((key, _), _)| key.step <= window.last);
        let claimed: BTreeMap<Slot, Option<Rational>> =
            within.map(|(slot, own)| (*slot, own.is_carried.then(|| own.value.clone()))).collect();
        // Iterates that run to convergence unseen correct their own rounding.
        let seen: BTreeSet<usize> =
            claimed.keys().filter(|(key, _)| is_iteration(key.quantity)).map(|(key, _)| key.step).collect();
        let counts = |key: &Key| !is_iteration(key.quantity) || job.solver.is_by_hand() || seen.contains(&key.step);
        let digits = self.printed.range(first..).take(50).map(|(_, own)| own.digits()).max().unwrap_or(0);
        let watch = Watch { everything: true, arguments: true, claimed, nudge };
        let job = Job { watch, window: Some(window.clone()), keep: step::Keep::End, ..job.clone() };
        let mut values = Vec::new();
        for (key, components) in
            step::estimate(&job, 100 + 4 * digits as u32).ok()?.records.iter().filter(|(key, _)| counts(key))
        {
            for (i, value) in components.iter().enumerate() {
                values.push(((*key, i), value.to_rational()?));
            }
        }
        Some(values)
    }

    /// The parts of the run between results that are printed whole, through step `last`.
    fn windows(&self, last: usize) -> Vec<Window> {
        let result = |step: usize| -> Option<Vec<Rational>> {
            let component = |i: usize| {
                self.printed.get(&(Key { step, quantity: Quantity::Result }, i)).filter(|own| own.is_carried)
            };
            (0..self.job.problem.variables.len()).map(|i| Some(component(i)?.value.clone())).collect()
        };
        let mut windows = vec![Window { after: 0, y: None, last }];
        // A multistep method cannot go on from one value.
        let has_history = self.job.method.numbers().is_some_and(|own| own.has_memory());
        for step in (1..last).filter(|_| !has_history) {
            if let Some((y, before)) = result(step).zip(windows.last_mut()) {
                before.last = step;
                windows.push(Window { after: step, y: Some(y), last });
            }
        }
        windows
    }

    /// A quantity, given how far the values before it may have moved it; and the deviation that it adds of its own.
    /// `kinds` are how finely the results and the stages are printed: it may have been rounded as either.
    fn judge(
        &self,
        slot: Slot,
        computed: Rational,
        inherited: Spread,
        kinds: &[Fineness],
        window: &Window,
    ) -> (Value, Spread) {
        let (printed, places) = (self.printed.get(&slot), kinds.iter().map(|own| own.place_for(&computed)));
        let rounded = |spread: Spread| {
            places
                .clone()
                .map(|place| rounding_of(&computed, spread, place, self.cuts))
                .fold(Spread::default(), Spread::hull)
        };
        // The terms within f may each be rounded too, and so may those of the sum for the result.
        let mut of_terms = Spread::default();
        if !matches!(slot.0.quantity, Quantity::Argument(_)) && rounded(inherited) != Spread::default() {
            let own_place = printed.map(|own| own.place).filter(|own| places.clone().any(|place| place == *own));
            let share = if printed.is_some() { 0.5 } else { 0.25 };
            of_terms = Spread::around(share * own_place.or(places.clone().min()).map_or(0.0, unit));
        }
        let attainable = inherited.plus(of_terms);
        let mut value = Value {
            carried: computed.clone(),
            uncertainty: attainable.plus(rounded(attainable)),
            computed: computed.clone(),
            attainable,
            is_slip: false,
            position: 0,
            window: window.clone(),
        };
        let mut added = of_terms.plus(rounded(attainable));
        if let Some(printed) = printed {
            let kept = value.printing_as(printed);
            value.is_slip = !printed.is_correct && kept.is_none();
            if printed.is_carried {
                added = kept.unwrap_or(printed.spread(self.cuts)).hull(Spread::default());
                (value.carried, value.uncertainty) = (printed.value.clone(), added);
            }
        }
        (value, added)
    }

    /// For each source, the derivative by it of each quantity of the window. The sources are the components that the
    /// window starts from, and then its quantities.
    fn derivatives(&self, window: &Window, base: &[(Slot, Rational)], shift: &Rational) -> Vec<BTreeMap<Slot, f64>> {
        let (starts, known) = (
            window.y.as_ref().map_or(0, Vec::len),
            base.iter().map(|(slot, value)| (slot, value)).collect::<BTreeMap<_, _>>(),
        );
        let by = |source: usize| {
            let mut moved = window.clone();
            let nudge = source.checked_sub(starts).map(|i| (base[i].0.0, base[i].0.1, shift.clone()));
            if let Some(component) = moved.y.as_mut().and_then(|y| y.get_mut(source)) {
                *component += shift;
            }
            let slope = |(slot, value): (Slot, Rational)| Some((slot, ((value - *known.get(&slot)?) / shift).to_f64()));
            self.run(self.job, &moved, nudge)
                .into_iter()
                .flatten()
                .filter_map(slope)
                .filter(|(_, slope)| *slope != 0.0)
                .collect()
        };
        (0..starts + base.len()).into_par_iter().map(by).collect()
    }

    /// Every quantity through step `last`, or as far as the run can be followed.
    pub fn values(&self, last: usize) -> BTreeMap<Slot, Value> {
        let of_kind = |is_result: bool| {
            self.printed.iter().filter(move |((key, _), _)| (key.quantity == Quantity::Result) == is_result)
        };
        let kinds: Vec<Fineness> = [true, false]
            .into_iter()
            .filter_map(|is_result| Fineness::of(of_kind(is_result).map(|(_, own)| own)))
            .collect();
        let shift = decimal::power_of_ten(self.printed.values().map(|own| own.place).min().unwrap_or(0).min(-4) - 2);
        let mut values: BTreeMap<Slot, Value> = BTreeMap::new();
        for window in self.windows(last.min(MOST_STEPS)) {
            let Some(base) = self.run(self.job, &window, None) else { break };
            if base.len() * (window.last - window.after) > MOST_WORK {
                break;
            }
            let derivatives = self.derivatives(&window, &base, &shift);
            let start = |i: usize| {
                values.get(&(Key { step: window.after, quantity: Quantity::Result }, i)).map(|own| own.uncertainty)
            };
            let mut sources: Vec<Spread> =
                (0..derivatives.len() - base.len()).map(|i| start(i).unwrap_or_default()).collect();
            for (slot, computed) in base {
                let terms =
                    sources.iter().zip(&derivatives).filter_map(|(source, by)| Some(source.times(*by.get(&slot)?)));
                let linear = terms.fold(Spread::default(), Spread::plus);
                let inherited = linear.plus(Spread::around(CURVATURE * linear.width()));
                let (value, added) = self.judge(slot, computed, inherited, &kinds, &window);
                sources.push(added);
                values.insert(slot, Value { position: values.len(), ..value });
            }
        }
        values
    }
}
