//! Explicit exponential Runge–Kutta methods for y' = A y + g(t, y).

use super::{Butcher, Method, Operator, Scheme, Tableau};
use crate::algebra::{Exact, natural_order};
use crate::error::{Error, Result};

/// Yᵢ = uᵢ y + h Σ aᵢⱼ g(t + cⱼ h, Yⱼ) and y_next = u y + h Σ bᵢ g(t + cᵢ h, Yᵢ).
#[derive(Clone, Debug, PartialEq)]
pub struct Exponential {
    pub a: Vec<Vec<Operator>>,
    pub b: Vec<Operator>,
    pub b_hat: Option<Vec<Operator>>,
    pub c: Vec<Exact>,
    /// The uᵢ and then u. They are e^{cᵢ hA} and e^{hA} in any usual method. That of the embedded result
    /// follows, if it is not u.
    pub propagators: Vec<Operator>,
}

impl Exponential {
    /// `propagators` default to the usual ones.
    pub fn new(butcher: Butcher<Operator>, propagators: Option<Vec<Operator>>) -> Result<Exponential> {
        let c: Vec<Exact> = butcher.c.iter().map(|node| node.taylor(0)).collect();
        let propagators = propagators.unwrap_or_else(|| Exponential::usual_propagators(&c));
        let method = Exponential { a: butcher.a, b: butcher.b, b_hat: butcher.b_hat, c, propagators };
        let fault = match () {
            () if !(1..=1 + usize::from(method.b_hat.is_some()))
                .any(|results| method.propagators.len() == method.b.len() + results) =>
            {
                "there must be one propagator for each stage and one for the result"
            }
            () if method.a.iter().enumerate().any(|(i, row)| !row[i..].iter().all(Operator::is_zero)) => {
                "a stage of this exponential method depends on itself or a later one, and kutta covers explicit ones only"
            }
            () if method.operators().any(Operator::has_pole) => {
                "a coefficient has a pole at hA = 0, so the method is undefined for a singular A"
            }
            () if method.free().iter().any(|name| name == "h") => "A must appear as h*A in each coefficient",
            () => return Ok(method),
        };
        Err(Error::input(fault))
    }

    pub fn usual_propagators(nodes: &[Exact]) -> Vec<Operator> {
        nodes.iter().chain([&Exact::one()]).map(|c| Operator::phi(0, c)).collect()
    }

    /// What multiplies y in the result of a row of weights: 0 for b, and 1 for b_hat.
    pub fn propagator_of(&self, row: usize) -> &Operator {
        self.propagators.get(self.b.len() + row).unwrap_or(&self.propagators[self.b.len()])
    }

    /// What multiplies y and each g in y_next less the embedded result.
    pub fn error_row(&self) -> Option<(Operator, Vec<Operator>)> {
        let weights = self.b.iter().zip(self.b_hat.as_ref()?).map(|(b, b_hat)| b.minus(b_hat)).collect();
        Some((self.propagator_of(0).minus(self.propagator_of(1)), weights))
    }

    pub fn has_usual_propagators(&self) -> bool {
        self.propagators == Exponential::usual_propagators(&self.c)
    }

    pub fn operators(&self) -> impl Iterator<Item = &Operator> {
        self.a.iter().flatten().chain(&self.b).chain(self.b_hat.iter().flatten()).chain(&self.propagators)
    }

    pub fn butcher(&self) -> Butcher<Operator> {
        let nodes = self.c.iter().cloned().map(Operator::from).collect();
        Butcher { b_hat: self.b_hat.clone(), ..Butcher::new(self.a.clone(), self.b.clone(), nodes) }
    }

    /// The Runge–Kutta method that it is at A = 0.
    pub fn underlying(&self) -> Tableau {
        self.butcher().map(|operator| operator.taylor(0))
    }

    pub fn free(&self) -> Vec<String> {
        let mut names: Vec<String> =
            self.operators().flat_map(Operator::free).chain(Exact::variables_of(&self.c)).collect();
        names.sort_by(|a, b| natural_order(a, b));
        names.dedup();
        names
    }

    pub fn try_map(&self, convert: &dyn Fn(&Operator) -> Option<Operator>) -> Option<Exponential> {
        let butcher = self.butcher().try_map(|operator| convert(operator).ok_or(())).ok()?;
        Exponential::new(butcher, Some(self.propagators.iter().map(convert).collect::<Option<_>>()?)).ok()
    }
}

impl Method {
    /// This explicit Runge–Kutta method applied to e^{−tA} y (Lawson, 1967).
    pub fn lawson(&self) -> Result<Method> {
        let tableau = self.tableau().filter(|tableau| tableau.is_explicit() && !tableau.is_linearly_implicit());
        let tableau = tableau.ok_or_else(|| {
            Error::input(format!(
                "a Lawson method needs an explicit Runge–Kutta method, and `{}` is {}",
                self.name,
                self.kind()
            ))
        })?;
        let row = |entries: &Vec<Exact>, node: &Exact| {
            entries.iter().zip(&tableau.c).map(|(entry, c)| Operator::phi(0, &(node - c)).scale(entry)).collect()
        };
        let exponential = Exponential {
            a: tableau.a.iter().zip(&tableau.c).map(|(entries, node)| row(entries, node)).collect(),
            b: row(&tableau.b, &Exact::one()),
            b_hat: tableau.b_hat.as_ref().map(|entries| row(entries, &Exact::one())),
            c: tableau.c.clone(),
            propagators: Exponential::usual_propagators(&tableau.c),
        };
        let mut method = Method::new(format!("lawson:{}", self.name), Scheme::Exponential(exponential));
        method.about.title = Some(format!("Lawson's method on {}", self.name));
        Ok(Method {
            typed: self.typed.clone(),
            inexact: self.inexact,
            parameters: self.free(),
            restrictions: self.restrictions.clone(),
            derived: true,
            ..method
        })
    }
}
