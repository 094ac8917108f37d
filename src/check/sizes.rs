//! The quantities of a Runge–Kutta method that a design weighs against its error norm.

use super::Analysis;
use super::value::Value;
use crate::algebra::{Ball, decimal};
use crate::analyze::norms;
use crate::error::Result;
use crate::method::Step;

impl Analysis {
    /// Enclosures of the entries, unless any has symbols.
    fn balls(&self) -> Option<Step<Ball>> {
        let exactly = || self.method.stepping_balls(decimal::bits(self.options.digits) + 64).ok();
        self.rounded().ok()?.map(|own| own.balls.clone()).or_else(exactly)
    }

    /// The error norm one order higher.
    pub fn next_error_norm(&self) -> Result<Value> {
        let main = &self.orders()?.main;
        if self.properties()?.is_none() {
            return Ok(Value::Inapplicable);
        }
        if let Some(reason) = &main.doubt {
            return Ok(Value::Undecided(reason.clone()));
        }
        let exact = self.method.numbers().filter(|_| self.rounded().is_ok_and(|own| own.is_none()));
        Ok(norms::error_norm(exact, || self.balls(), main.order + 2)?.map_or_else(Value::Undecided, Value::Number))
    }

    /// The largest |aᵢⱼ|, or |bᵢ|.
    pub fn largest_entry(&self, of_weights: bool) -> Result<Value> {
        fn entries<T>(step: &Step<T>, of_weights: bool) -> impl Iterator<Item = &T> {
            if of_weights { std::slice::from_ref(&step.b) } else { &step.a }.iter().flatten()
        }
        if self.properties()?.is_none() {
            return Ok(Value::Inapplicable);
        }
        Ok(match self.method.numbers().filter(|_| self.rounded().is_ok_and(|own| own.is_none())) {
            Some(step) => norms::largest(entries(step, of_weights)).map_or_else(Value::Undecided, Value::Number),
            None => self
                .balls()
                .map_or(Value::Inapplicable, |step| Value::Number(norms::largest_ball(entries(&step, of_weights)))),
        })
    }
}
