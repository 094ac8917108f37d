//! What is true of a method: its order, its error terms, its stability, and its suspect coefficients.

mod hunt;
mod number;
mod order;
pub mod rounding;
mod signs;
mod slips;
mod ssp;
mod stability;
mod stiff;
mod structure;
mod suspects;

pub use number::Number;
pub use order::{Failure, Order, Orders};
pub use stability::Stability;
pub use stiff::StiffOrder;
pub use structure::Properties;
pub use suspects::{Repair, Suspect};

use crate::algebra::{Ball, Dense, Exact, Function, linear};
use crate::error::Result;
use crate::expand::StageAlgebra;
use crate::method::{Butcher, Method, Operator, Scheme};
use crate::syntax::Expr;
use rug::Rational;
use std::sync::OnceLock;

#[derive(Clone)]
pub struct Options {
    /// An order that the method is meant to have.
    pub expected: Option<usize>,
    /// The residual up to which a condition holds, in place of the digits of the entries.
    pub tolerance: Option<Rational>,
    /// How many digits of each result are wanted.
    pub digits: usize,
}

impl Default for Options {
    fn default() -> Options {
        Options { expected: None, tolerance: None, digits: 20 }
    }
}

/// The properties of one method, each computed when it is first asked for.
pub struct Analysis {
    pub method: Method,
    pub options: Options,
    orders: OnceLock<Result<(Orders, Option<Butcher<Ball>>)>>,
    stability: OnceLock<Result<Option<Stability>>>,
    properties: OnceLock<Result<Option<Properties>>>,
    stiff: OnceLock<Result<Option<StiffOrder>>>,
}

fn cached<T>(cell: &OnceLock<Result<T>>, compute: impl FnOnce() -> Result<T>) -> Result<&T> {
    cell.get_or_init(compute).as_ref().map_err(Clone::clone)
}

/// Whether a method's order holds only to the digits of its entries.
pub fn is_rounded(method: &Method) -> bool {
    Analysis::new(method.clone(), Options::default()).rounded().is_ok_and(|rounded| rounded.is_some())
}

impl Analysis {
    pub fn new(method: Method, options: Options) -> Analysis {
        Analysis {
            method,
            options,
            orders: OnceLock::new(),
            stability: OnceLock::new(),
            properties: OnceLock::new(),
            stiff: OnceLock::new(),
        }
    }

    fn judged(&self) -> Result<&(Orders, Option<Butcher<Ball>>)> {
        cached(&self.orders, || match &self.method.scheme {
            Scheme::Tableau(tableau) => order::of_tableau(&self.method, tableau, &self.options),
            Scheme::Nodal(nodal) => Ok((order::of_nodal(nodal, self.options.digits)?, None)),
            Scheme::Exponential(exponential) => Ok((stiff::classical(&self.method, exponential, &self.options)?, None)),
        })
    }

    pub fn orders(&self) -> Result<&Orders> {
        Ok(&self.judged()?.0)
    }

    /// The entries as balls, if the order holds only to their digits. Everything else is then judged so too.
    pub fn rounded(&self) -> Result<Option<(&Butcher<Ball>, usize)>> {
        if self.method.typed.is_none() && self.options.tolerance.is_none() {
            return Ok(None);
        }
        let (orders, balls) = self.judged()?;
        Ok(balls.as_ref().zip(orders.digits))
    }

    /// `None` for an exponential method, whose R(z) is e^z.
    pub fn stability(&self) -> Result<Option<&Stability>> {
        let compute = || {
            Ok(match (&self.method.scheme, self.rounded()?) {
                (Scheme::Exponential(_), _) => None,
                (_, Some((balls, digits))) => {
                    Some(Stability::rounded(&StageAlgebra::of(&structure::in_use(balls)), digits))
                }
                (Scheme::Tableau(tableau), _) => Some(Stability::exact(&StageAlgebra::of(&structure::in_use(tableau)))),
                (Scheme::Nodal(nodal), _) => Some(Stability::exact(&StageAlgebra::of_nodal(nodal))),
            })
        };
        Ok(cached(&self.stability, compute)?.as_ref())
    }

    /// R(z), unless the method is an exponential one that is not exact for g = 0.
    pub fn stability_formula(&self) -> Result<Option<Expr>> {
        let exponential = self.is_exact_on_linear_part().then(|| Expr::name("z").apply(Function::Exp));
        Ok(self.stability()?.map(|stability| stability.formula(&Expr::name("z"))).or(exponential))
    }

    /// Whether it is an exponential method that multiplies y by e^{hA} when g = 0.
    fn is_exact_on_linear_part(&self) -> bool {
        matches!(&self.method.scheme, Scheme::Exponential(exponential) if exponential.propagators.last() == Some(&Operator::phi(0, &Exact::one())))
    }

    /// The properties that only a Runge–Kutta method has.
    pub fn properties(&self) -> Result<Option<&Properties>> {
        let compute = || {
            Ok(match (&self.method.scheme, self.rounded()?) {
                (Scheme::Exponential(_), _) => None,
                (Scheme::Tableau(tableau), _) if tableau.is_linearly_implicit() => None,
                (_, Some((balls, _))) => Some(Properties::of(balls, rounding::quadrature_limit(balls, &balls.b))),
                (Scheme::Tableau(tableau), _) => Some(Properties::of(tableau, usize::MAX)),
                (Scheme::Nodal(nodal), _) => Some(Properties::of_nodal(nodal)),
            })
        };
        Ok(cached(&self.properties, compute)?.as_ref())
    }

    /// `None` unless it is a Runge–Kutta method with numbers for entries.
    pub fn ssp_coefficient(&self) -> Result<Option<Number>> {
        Ok(match (&self.method.scheme, self.rounded()?) {
            _ if self.properties()?.is_none() => None,
            (_, Some((balls, digits))) => ssp::coefficient(&structure::in_use(balls), Some(digits)),
            (Scheme::Nodal(nodal), _) if nodal.balls(64).labelled().any(|(_, entry)| entry.to_f64() < 0.0) => {
                Some(Number::Exact(Exact::zero()))
            }
            _ => self.method.tableau().and_then(|tableau| ssp::coefficient(&structure::in_use(&tableau), None)),
        })
    }

    /// The lengths of the real and the imaginary stability interval; `None` where they depend on parameters.
    pub fn intervals(&self) -> Result<(Option<Number>, Option<Number>)> {
        let endless = || self.is_exact_on_linear_part().then_some(Number::Infinite);
        Ok(self.stability()?.map_or_else(
            || (endless(), endless()),
            |stability| (stability.real_interval(), stability.imaginary_interval()),
        ))
    }

    /// ρ(A), which bounds the step for which fixed-point sweeps converge.
    pub fn spectral_radius(&self) -> Option<Number> {
        let algebra = match &self.method.scheme {
            Scheme::Tableau(tableau) => StageAlgebra::of(tableau),
            Scheme::Nodal(nodal) => StageAlgebra::of_nodal(nodal),
            Scheme::Exponential(_) => return None,
        };
        let characteristic = Dense::new(linear::reversed_characteristic(&algebra.a).into_iter().rev().collect());
        let sizes =
            characteristic.complex_roots(256)?.into_iter().map(|(x, y)| (&x * &x + &y * &y).apply(Function::Sqrt));
        Some(Number::Near(sizes.max_by(|a, b| a.to_f64().total_cmp(&b.to_f64()))?))
    }

    pub fn stiff_order(&self) -> Result<Option<&StiffOrder>> {
        let compute = || match &self.method.scheme {
            Scheme::Exponential(exponential) => stiff::order(exponential, &exponential.b).map(Some),
            _ => Ok(None),
        };
        Ok(cached(&self.stiff, compute)?.as_ref())
    }

    /// Whether the method is A-stable and L-stable; `None` where that depends on its parameters.
    pub fn a_and_l_stable(&self) -> Result<(Option<bool>, Option<bool>)> {
        let exponential = self.is_exact_on_linear_part().then_some(true);
        Ok(self
            .stability()?
            .map_or((exponential, exponential), |stability| (stability.is_a_stable(), stability.is_l_stable())))
    }

    /// Entries whose change would mend the order, likeliest first.
    pub fn suspects(&self) -> Result<Vec<Suspect>> {
        match &self.method.scheme {
            Scheme::Tableau(tableau) => {
                suspects::find(&self.method, tableau, self.orders()?, self.judged()?.1.as_ref(), &self.options)
            }
            _ => Ok(Vec::new()),
        }
    }
}
