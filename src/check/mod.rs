//! All that can be said of one method: asked of its class, computed once, and named in one table.

mod family;
mod findings;
mod modified;
mod multistep;
mod parts;
pub mod quantities;
mod side_by_side;
mod sizes;
mod value;

pub use crate::analyze::intervals::{End, Interval};
pub use family::Stable;
pub use findings::Findings;
pub use modified::Modified;
pub use side_by_side::SideBySide;

use crate::algebra::{Ball, Decided, Dense, Exact, Function, Undecided, decimal, linear};
use crate::analyze::{
    Assumption, DenseOutput, Judged, Number, Options, Orders, Properties, Rounded, Stability, Suspect,
};
use crate::analyze::{members, rounding};
use crate::classes::exponential::{self, StiffOrder};
use crate::classes::{self, Class};
use crate::error::{Error, Result};
use crate::expand::StageAlgebra;
use crate::method::Method;
use crate::syntax::{Expr, formula};
use std::sync::OnceLock;

/// The properties of one method, each computed when it is first asked for.
pub struct Analysis {
    pub method: Method,
    pub options: Options,
    judged: OnceLock<Result<Judged>>,
    stability: OnceLock<Result<Box<dyn Stability>>>,
    properties: OnceLock<Result<Option<Properties>>>,
    stiff: OnceLock<Result<Option<StiffOrder>>>,
    leading_error: OnceLock<Result<Option<Expr>>>,
    stable_for: [OnceLock<Option<Decided<Vec<Interval>>>>; 2],
    dense: OnceLock<Result<Option<DenseOutput>>>,
    doubled: OnceLock<Result<Method>>,
    /// On separable problems, on y″ = f, and with any matrix for J.
    on_other_problems: [OnceLock<Result<Orders>>; 3],
}

fn cached<T>(cell: &OnceLock<Result<T>>, compute: impl FnOnce() -> Result<T>) -> Result<&T> {
    cell.get_or_init(compute).as_ref().map_err(Clone::clone)
}

impl Analysis {
    /// The digits of a doubled step, for a method that has no exact tableau.
    pub const DOUBLED_DIGITS: usize = 120;

    pub fn new(method: Method, options: Options) -> Analysis {
        Analysis {
            method,
            options,
            judged: OnceLock::new(),
            stability: OnceLock::new(),
            properties: OnceLock::new(),
            stiff: OnceLock::new(),
            leading_error: OnceLock::new(),
            stable_for: Default::default(),
            dense: OnceLock::new(),
            doubled: OnceLock::new(),
            on_other_problems: Default::default(),
        }
    }

    pub fn class(&self) -> Box<dyn Class + '_> {
        classes::of(&self.method)
    }

    fn judged(&self) -> Result<&Judged> {
        cached(&self.judged, || self.class().orders(&self.options))
    }

    pub fn orders(&self) -> Result<&Orders> {
        Ok(&self.judged()?.orders)
    }

    /// The enclosures of the entries, if the tableau is taken as rounded. Everything else is then judged so too.
    pub fn rounded(&self) -> Result<Option<&Rounded>> {
        if self.method.typed_entries().is_none() && self.options.tolerance.is_none() {
            return Ok(None);
        }
        Ok(self.judged()?.rounded.as_ref())
    }

    /// The most digits that a result is written with: those wanted, and no more than the entries carry.
    pub fn shown_digits(&self) -> Result<usize> {
        Ok(self.orders()?.digits.map_or(self.options.digits, |carried| carried.clamp(1, self.options.digits)))
    }

    /// The first term of y_next − y(t + h), for exact entries.
    pub fn leading_error(&self) -> Result<Option<&Expr>> {
        let compute = || {
            let orders = self.orders()?;
            let is_exact = orders.digits.is_none() && !orders.main.is_open();
            Ok(is_exact.then(|| self.class().leading_error(orders.main.order)).flatten())
        };
        Ok(cached(&self.leading_error, compute)?.as_ref())
    }

    /// For a family with one parameter, where it is stable in that sense.
    pub fn stable_for(&self, sense: Stable) -> Option<&Decided<Vec<Interval>>> {
        let applies = match sense {
            Stable::A => self.method.functions().is_none() && self.has_one_rate(),
            Stable::Zero => self.method.steps() > 1,
        };
        let compute = || match &self.method.free()[..] {
            [name] if applies => Some(sense.range(&self.method, name)),
            _ => None,
        };
        self.stable_for[sense as usize].get_or_init(compute).as_ref()
    }

    /// For a family, true or false only if it is so for every member.
    pub fn is_stable(&self, sense: Stable) -> Result<Decided<bool>> {
        let answer = sense.holds(self.stability()?);
        Ok(match answer.is_err().then(|| self.stable_for(sense)).flatten() {
            Some(Ok(intervals)) if intervals.is_empty() => Ok(false),
            Some(Ok(intervals)) if intervals.iter().all(|own| own.is_whole) => Ok(true),
            _ => answer,
        })
    }

    pub fn stability(&self) -> Result<&dyn Stability> {
        Ok(cached(&self.stability, || Ok(self.class().stability(self.rounded()?)))?.as_ref())
    }

    /// R(z): exact, or with the digits of its coefficients that the entries carry.
    pub fn stability_formula(&self) -> Result<Option<Decided<Expr>>> {
        if self.root_condition()?.is_some() || self.method.parts() > 0 {
            return Ok(self.class().split_stability(self.rounded()?, &self.options));
        }
        let digits = self.rounded()?.map(|rounded| rounded.digits.max(1));
        let mut write = |number: &Number| match (digits, number) {
            (None, Number::Exact(value)) => Ok(formula::shortest(value)),
            _ => {
                let cut = || number.ball(64)?.first_digit();
                let text = number
                    .text(digits.unwrap_or(self.options.digits))
                    .ok()
                    .or_else(cut)
                    .ok_or_else(Undecided::coarse)?;
                Ok(Expr::from_decimal(&decimal::trim(&text)))
            }
        };
        Ok(Some(self.stability()?.formula(&Expr::name("z"), &mut write)))
    }

    /// The properties that only a Runge–Kutta method has.
    pub fn properties(&self) -> Result<Option<&Properties>> {
        Ok(cached(&self.properties, || Ok(self.class().properties(self.rounded()?)))?.as_ref())
    }

    /// Whether B(n), C(n) or D(n) holds. `None` unless it is a Runge–Kutta method.
    pub fn assumption(&self, assumption: Assumption, n: usize) -> Result<Option<Decided<bool>>> {
        let Some(properties) = self.properties()? else { return Ok(None) };
        let (counted, s) = (properties.count_of(assumption), self.method.stage_count());
        if n <= counted {
            return Ok(Some(Ok(true)));
        }
        if let Some(rounded) = self.rounded()? {
            // The counts stop at s, and beyond it the powers of rounded nodes tell nothing.
            let residuals = || assumption.residuals(&StageAlgebra::of(&rounded.balls), n);
            return Ok(Some(Ok(counted >= s && residuals().iter().all(Ball::is_zero))));
        }
        let Some(algebra) = self.class().stage_algebra() else { return Ok(None) };
        let residuals = assumption.residuals(&algebra, n);
        Ok(Some(members::for_every_member(&self.method, residuals.iter().all(Exact::is_zero), || residuals)))
    }

    pub fn ssp_coefficient(&self) -> Result<Option<Decided<Number>>> {
        let rounded = self.rounded()?;
        let digits = if rounded.is_some() { self.shown_digits()? } else { self.options.digits };
        Ok(self.class().ssp_coefficient(rounded, digits))
    }

    /// ρ(A), which bounds the step for which fixed-point sweeps converge. It is that of the entries as typed.
    pub fn spectral_radius(&self) -> Result<Option<Decided<Number>>> {
        let Some(algebra) = self.class().stage_algebra() else { return Ok(None) };
        let characteristic = Dense::new(linear::reversed_characteristic(&algebra.a).into_iter().rev().collect());
        let Some(roots) = characteristic.complex_roots(256) else { return Ok(Some(Err(Undecided::parametric()))) };
        let sizes = roots.into_iter().map(|(x, y)| (&x * &x + &y * &y).apply(Function::Sqrt));
        let largest = sizes.fold(Ball::zero(256), |largest, size| largest.max(&size));
        Ok(Some(Ok(Number::Near(rounding::blur(&largest, self.orders()?.digits.unwrap_or(70))))))
    }

    pub fn stiff_order(&self) -> Result<Option<&StiffOrder>> {
        Ok(cached(&self.stiff, || self.method.functions().map(exponential::stiff_order).transpose())?.as_ref())
    }

    /// `None` unless the method has dense weights.
    pub fn dense_output(&self) -> Result<Option<&DenseOutput>> {
        Ok(cached(&self.dense, || self.class().dense_output(&self.options))?.as_ref())
    }

    /// The method with an estimate of its error: its embedded weights, or else two half steps against a whole one.
    pub fn with_estimate(&self) -> Result<&Method> {
        let (orders, method) = (self.orders()?, &self.method);
        if method.numbers().is_some_and(|step| step.has_memory()) {
            return Err(Error::input(format!("`{}` takes equal steps, so it has no tolerances", method.name))
                .with_help("give a step, or take a one-step method"));
        }
        if orders.embedded.is_some() {
            return Ok(method);
        }
        cached(&self.doubled, || method.extrapolated(orders.main.order, false, Analysis::DOUBLED_DIGITS))
    }

    /// Entries whose change would mend the order, likeliest first.
    pub fn suspects(&self) -> Result<Vec<Suspect>> {
        self.class().suspects(self.judged()?, &self.options)
    }

    /// What the user should know beside the orders.
    pub fn warnings(&self) -> Result<Vec<String>> {
        let (orders, mut warnings) = (self.orders()?, Vec::new());
        if let Some(digits) = orders.digits.filter(|&digits| digits < rounding::F64_DIGITS && orders.main.order > 0) {
            let plural = if digits == 1 { "" } else { "s" };
            warnings.push(format!("the conditions hold to {digits} digit{plural} only, which is too few for f64"));
        }
        let is_pasted = self.method.typed.is_some() && self.method.about.citation.is_none() && !self.method.derived;
        if let [order, embedded] = orders.each()[..]
            && is_pasted
            && (1..embedded).contains(&order)
        {
            warnings.push(format!(
                "b has order {order} and b_hat the higher order {embedded}, so the two rows may have been exchanged"
            ));
        }
        if let Some(dense) = self.dense_output()?.filter(|dense| !dense.off_at_the_end.is_empty()) {
            let entries: Vec<String> = dense.off_at_the_end.iter().map(|i| format!("b[{}]", i + 1)).collect();
            warnings.push(format!("at θ = 1 the dense weights are not b: they miss {}", entries.join(", ")));
        }
        warnings.extend(self.divergence()?);
        warnings.extend(self.class().warnings(self.judged()?));
        Ok(warnings)
    }
}
