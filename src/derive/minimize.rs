//! Choosing free parameters for the least error norm: exactly for one, numerically for two or three.

use super::Derivation;
use crate::algebra::{Ball, Bindings, Exact, Scalar, decimal, linear};
use crate::error::{Error, Result};
use crate::expand::Weights;
use crate::method::Method;
use crate::syntax::Comparison;
use rug::Rational;
use std::collections::BTreeMap;

/// The digits to which a parameter found numerically is fixed.
const DIGITS: usize = 10;

/// The error coefficients (Φ − 1/γ)/σ of the order after `order`.
fn coefficients(method: &Method, order: usize) -> Result<Vec<Exact>> {
    let tableau = method.tableau().ok_or_else(|| {
        Error::input("the error norm is minimised for Runge–Kutta and linearly implicit methods only")
    })?;
    let mut engine = Weights::new(&tableau, !tableau.node_defects().iter().all(Exact::is_zero));
    Ok(engine
        .residuals(order + 1, &tableau.b)?
        .into_iter()
        .map(|(tree, residual)| residual.scaled((1, engine.trees.symmetry(tree))))
        .collect())
}

/// A place where the norm may be least. With no method it is a limit that no member attains.
struct Candidate {
    squared_norm: Exact,
    method: Option<Method>,
    numerical: bool,
}

pub fn least_error(derivation: Derivation, order: usize) -> Result<Derivation> {
    let mut candidates: Vec<Candidate> = Vec::new();
    for method in &derivation.methods {
        let (terms, free) = (coefficients(method, order)?, method.free());
        let active = Exact::variables_of(&terms);
        if active.len() > 3 || method.restrictions.iter().any(|restriction| restriction.comparison == Comparison::Equal)
        {
            return Err(Error::input(format!(
                "up to three independent parameters can be chosen, and a family has {}",
                free.join(", ")
            ))
            .with_help("fix some of them"));
        }
        let at = |values: Bindings, numerical: bool| {
            let values_there: Vec<Exact> = terms.iter().map(|term| term.substitute(&values)).collect::<Option<_>>()?;
            Some(Candidate {
                squared_norm: Exact::dot(&values_there, &values_there),
                method: method.substitute(&values, &BTreeMap::new()),
                numerical,
            })
        };
        match &active[..] {
            [] => candidates.extend(at(Bindings::new(), false)),
            [name] => {
                let feasible = |x: &Exact| {
                    method.restrictions.iter().all(|r| {
                        r.value
                            .at(name, x)
                            .and_then(|value| value.sign())
                            .is_none_or(|sign| sign.is_eq() || r.comparison.holds(sign))
                    })
                };
                let norm = Exact::dot(&terms, &terms);
                let boundaries = method.restrictions.iter().map(|restriction| restriction.value.clone());
                let roots = |value: Exact| {
                    (&value * value.denominator()).polynomial_in(name).and_then(|p| p.real_roots()).unwrap_or_default()
                };
                let points = [norm.derivative(name)]
                    .into_iter()
                    .chain(boundaries)
                    .flat_map(roots)
                    .map(|root| Exact::from(&root));
                candidates
                    .extend(points.filter(feasible).filter_map(|x| at(Bindings::from([(name.clone(), x)]), false)));
                let limit = norm
                    .at(name, &(Exact::one() / Exact::symbol(name)))
                    .and_then(|reversed| reversed.at(name, &Exact::zero()));
                let unbounded = [1, -1].iter().any(|&sign| feasible(&Exact::from(decimal::power_of_ten(30) * sign)));
                candidates.extend(limit.filter(|_| unbounded).map(|squared_norm| Candidate {
                    squared_norm,
                    method: None,
                    numerical: false,
                }));
            }
            _ => candidates.extend(descend(method, &terms, &active).and_then(|values| at(values, true))),
        }
    }
    let numerical = candidates.iter().any(|candidate| candidate.numerical);
    let by_norm = |a: &Candidate, b: &Candidate| {
        a.squared_norm
            .partial_cmp(&b.squared_norm)
            .unwrap_or(std::cmp::Ordering::Equal)
            .then(b.method.is_some().cmp(&a.method.is_some()))
    };
    let Some(best) = candidates.into_iter().min_by(by_norm) else {
        return Ok(Derivation {
            methods: Vec::new(),
            complete: derivation.methods.is_empty() && derivation.complete,
            ..derivation
        });
    };
    let method = best.method.ok_or_else(|| {
        Error::unfinished(
            "the error norm has no minimum: it falls towards a limit that no member of the family attains",
        )
        .with_help("bound the parameter, as in 0 <= c2 <= 1")
    })?;
    let remark = match numerical {
        true if best.numerical => format!("The error norm was minimised numerically, from many starting points, and the parameters were fixed to {DIGITS} digits. The order is exact for those values; the minimum is not proved to be global."),
        true => "The error norm was minimised numerically over the larger families and exactly over the others. The minimum is not proved to be global.".into(),
        false => "The error norm was minimised exactly, over all its critical points and boundaries.".into(),
    };
    Ok(Derivation { methods: vec![method], remarks: vec![remark], ..derivation })
}

/// A rational function for quick evaluation: the terms of its numerator and of its denominator.
struct Compiled([Vec<(f64, Vec<usize>)>; 2]);

impl Compiled {
    fn new(value: &Exact, names: &[String]) -> Compiled {
        let terms = |polynomial: Exact| {
            polynomial.collect(names).into_iter().map(|(powers, c)| (c.to_f64().unwrap_or(f64::NAN), powers)).collect()
        };
        Compiled([terms(value * value.denominator()), terms(value.denominator())])
    }

    fn at(&self, x: &[f64]) -> f64 {
        let [top, bottom] = self.0.each_ref().map(|terms| {
            terms
                .iter()
                .map(|(c, powers)| c * x.iter().zip(powers).map(|(x, &k)| x.powi(k as i32)).product::<f64>())
                .sum::<f64>()
        });
        top / bottom
    }
}

/// A pattern search from a grid of starts, then Newton's method in high precision if the minimum is interior.
fn descend(method: &Method, terms: &[Exact], names: &[String]) -> Option<Bindings> {
    let n = names.len();
    let compiled: Vec<Compiled> = terms.iter().map(|term| Compiled::new(term, names)).collect();
    let bounds: Vec<_> = method
        .restrictions
        .iter()
        .map(|restriction| (Compiled::new(&restriction.value, names), restriction.comparison))
        .collect();
    let cost = |x: &[f64]| {
        // Next to a pole the terms cancel in f64, and would show minima that are not there.
        let allowed = |(bound, comparison): &(Compiled, Comparison)| match bound.at(x) {
            value if *comparison == Comparison::Unequal => value.abs() > 1e-4 || value.is_nan(),
            value => value.partial_cmp(&0.0).is_none_or(|sign| comparison.holds(sign)),
        };
        Some(compiled.iter().map(|term| term.at(x).powi(2)).sum::<f64>())
            .filter(|cost| cost.is_finite() && bounds.iter().all(allowed))
            .unwrap_or(f64::INFINITY)
    };
    let lattice = |side: usize| {
        (0..side.pow(n as u32))
            .map(move |index| (0..n).map(|k| (index / side.pow(k as u32) % side) as f64).collect::<Vec<f64>>())
    };
    let mut starts: Vec<(f64, Vec<f64>)> = lattice(25)
        .map(|point| point.iter().enumerate().map(|(k, i)| i / 8.0 - 1.0 + 0.013 * (k + 1) as f64).collect::<Vec<_>>())
        .map(|x| (cost(&x), x))
        .collect();
    starts.sort_by(|a, b| a.0.total_cmp(&b.0));
    let search = |(mut least, mut x): (f64, Vec<f64>)| {
        let mut step = 1.0 / 16.0;
        for _ in 0..2000 {
            let neighbours =
                lattice(3).map(|offset| x.iter().zip(offset).map(|(x, d)| x + (d - 1.0) * step).collect::<Vec<f64>>());
            match neighbours.map(|y| (cost(&y), y)).min_by(|a, b| a.0.total_cmp(&b.0)).filter(|(cost, _)| *cost < least)
            {
                Some(better) => (least, x) = better,
                None if step < 1e-12 => break,
                None => step /= 2.0,
            }
        }
        (least, x)
    };
    let (least, x) = starts
        .into_iter()
        .take(24)
        .map(search)
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .filter(|(least, _)| least.is_finite())?;
    let x = polish(terms, names, &x).filter(|polished| cost(polished) <= least * (1.0 + 1e-9)).unwrap_or(x);
    let fixed = |x: f64| {
        let (x, slack) = (Rational::from_f64(x)?, decimal::power_of_ten(-(DIGITS as i64)));
        let simple = Some(decimal::simplest_between(&(x.clone() - &slack), &(x.clone() + &slack)))
            .filter(|simple| *simple.denom() < 1000);
        Some(Exact::from(simple.unwrap_or_else(|| (x / &slack).round() * &slack)))
    };
    names.iter().zip(x).map(|(name, x)| Some((name.clone(), fixed(x)?))).collect()
}

fn polish(terms: &[Exact], names: &[String], start: &[f64]) -> Option<Vec<f64>> {
    let norm = Exact::dot(terms, terms);
    let gradient: Vec<Exact> = names.iter().map(|name| norm.derivative(name)).collect();
    let hessian: Vec<Vec<Exact>> =
        gradient.iter().map(|slope| names.iter().map(|name| slope.derivative(name)).collect()).collect();
    let mut x = start.to_vec();
    for _ in 0..4 {
        let point: Bindings = names
            .iter()
            .zip(&x)
            .map(|(name, &x)| Some((name.clone(), Rational::from_f64(x)?.into())))
            .collect::<Option<_>>()?;
        let at = |row: &[Exact]| {
            row.iter().map(|value| value.substitute(&point)?.to_ball(128)).collect::<Option<Vec<Ball>>>()
        };
        let step = linear::solve(&hessian.iter().map(|row| at(row)).collect::<Option<Vec<_>>>()?, &at(&gradient)?)?;
        x.iter_mut().zip(step).for_each(|(x, step)| *x -= step.to_f64());
    }
    Some(x)
}
