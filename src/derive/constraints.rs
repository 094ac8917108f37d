//! What `where`, `--set` and `--assume` ask for, as equations and inequalities in a method's symbols.

use super::Derivation;
use crate::algebra::{Bindings, Exact};
use crate::analyze::{Analysis, Options};
use crate::error::{Error, Result, bad};
use crate::expand::StageAlgebra;
use crate::method::{Method, Operator, Operators, Restriction, Scheme, Tableau};
use crate::syntax::{Comparison, Domain, Exacts, Expr, Relation};

const PROPERTIES: [&str; 7] =
    ["fsal", "first_same_as_last", "stiffly_accurate", "symplectic", "symmetric", "a_stable", "l_stable"];

#[derive(Default)]
pub struct Constraints {
    /// Numbers and functions of hA that must vanish.
    pub equations: Vec<Exact>,
    pub operators: Vec<Operator>,
    pub restrictions: Vec<Restriction>,
    /// A-stability is no polynomial condition, so it picks among the solutions afterwards.
    a_stable: bool,
}

impl Constraints {
    pub fn read(method: &Method, relations: &[Relation], constants: &[(String, Expr)]) -> Result<Constraints> {
        let mut constraints = Constraints::default();
        if relations.is_empty() {
            return Ok(constraints);
        }
        let (operators, scalars) = (method.named_values(), method.named_scalars());
        let constants: Vec<_> = constants.iter().filter(|(name, _)| !operators.contains_key(name)).cloned().collect();
        let tableau = method.tableau().filter(|tableau| !tableau.is_linearly_implicit());
        for relation in relations {
            let runge_kutta = || {
                tableau.as_deref().ok_or_else(|| {
                    bad!(relation.span, "this is for Runge–Kutta methods, and `{}` is {}", method.name, method.kind())
                })
            };
            let Some((comparison, right)) = &relation.right else {
                constraints.property(runge_kutta()?, relation)?;
                continue;
            };
            let (left, right) = (relation.left.inline(&constants)?, right.inline(&constants)?);
            if matches!(left.as_call(), Some(("R", [at])) if at.as_name() == Some("inf"))
                && *comparison == Comparison::Equal
            {
                constraints.at_infinity(
                    &*method.tableau().ok_or_else(|| bad!(relation.span, "R(∞) is 0 for an exponential method"))?,
                    &Exacts(&scalars).evaluate(&right)?,
                );
                continue;
            }
            let difference = left.minus(right).at(&relation.span);
            let value = match method.scheme {
                Scheme::Exponential(_) => Operators(&operators).evaluate(&difference)?,
                _ => Exacts(&scalars).evaluate(&difference)?.into(),
            };
            match (value.as_scalar(), comparison) {
                (Some(value), Comparison::Equal) => constraints.equations.push(value),
                (Some(value), _) => constraints.restrictions.push(Restriction { value, comparison: *comparison }),
                (None, Comparison::Equal) => constraints.operators.push(value),
                (None, _) => return Err(bad!(relation.span, "functions of hA can only be set equal")),
            }
        }
        Ok(constraints)
    }

    /// The constraints on numbers alone.
    pub fn scalars(&self) -> Constraints {
        Constraints {
            equations: self.equations.clone(),
            restrictions: self.restrictions.clone(),
            ..Constraints::default()
        }
    }

    /// The constraints on functions of hA alone, with values put in for numbers.
    pub fn functions(&self, values: &Bindings) -> Constraints {
        Constraints {
            operators: self.operators.iter().filter_map(|operator| operator.substitute(values)).collect(),
            ..Constraints::default()
        }
    }

    /// R(∞) = value, for the members whose denominator keeps its full degree.
    fn at_infinity(&mut self, tableau: &Tableau, value: &Exact) {
        let (p, q) = StageAlgebra::of(tableau).stability_function().polynomials();
        self.equations
            .extend((q.degree()..=p.degree().max(q.degree())).map(|k| p.coefficient(k) - q.coefficient(k) * value));
        self.restrictions.push(Restriction { value: q.leading(), comparison: Comparison::Unequal });
    }

    fn property(&mut self, tableau: &Tableau, relation: &Relation) -> Result<()> {
        let (algebra, s) = (StageAlgebra::of(tableau), tableau.stages());
        let spelt = relation.span.text().to_lowercase().replace(['-', ' '], "_");
        let count = |argument: &Expr| {
            argument
                .as_integer()
                .and_then(|n| usize::try_from(n).ok())
                .filter(|&n| n <= 100)
                .ok_or_else(|| bad!(argument.span, "expected a whole number up to 100"))
        };
        let ends_at_y_next = || {
            crate::algebra::linear::difference(&tableau.a[s - 1], &tableau.b)
                .into_iter()
                .chain([&tableau.c[s - 1] - Exact::one()])
        };
        match (relation.left.as_call(), spelt.as_str()) {
            (Some(("B", [p])), _) => self.equations.extend(algebra.quadrature().take(count(p)?).flatten()),
            (Some(("C", [q])), _) => self.equations.extend(algebra.stage_conditions().take(count(q)?).flatten()),
            (Some(("C", [q, first])), _) => {
                let skipped = count(first)?.saturating_sub(1);
                self.equations.extend(
                    algebra.stage_conditions().take(count(q)?).flat_map(|stages| stages.into_iter().skip(skipped)),
                );
            }
            (Some(("D", [r])), _) => self.equations.extend(algebra.column_conditions().take(count(r)?).flatten()),
            (_, "stiffly_accurate") => self.equations.extend(ends_at_y_next()),
            (_, "fsal" | "first_same_as_last") => {
                self.equations.extend(ends_at_y_next().chain(tableau.a[0].iter().cloned()))
            }
            (_, "symplectic") => self.equations.extend(algebra.symplecticity().concat()),
            (_, "symmetric") => self.equations.extend(algebra.symmetry(&(0..s).rev().collect::<Vec<_>>())),
            (_, "a_stable") => self.a_stable = true,
            (_, "l_stable") => {
                self.at_infinity(tableau, &Exact::zero());
                self.a_stable = true;
            }
            _ => {
                let error = bad!(
                    relation.span,
                    "expected an equation, an inequality, B(p), C(q), D(r) or one of: {}",
                    PROPERTIES.join(", ")
                );
                return Err(error.suggest(&spelt, PROPERTIES));
            }
        }
        Ok(())
    }

    /// Drops the solutions that are not A-stable, if that was asked for.
    pub fn filter(&self, derivation: &mut Derivation) -> Result<()> {
        for method in std::mem::take(&mut derivation.methods) {
            let stable = if self.a_stable {
                Analysis::new(method.clone(), Options::default()).stability()?.is_a_stable().ok()
            } else {
                Some(true)
            };
            match stable {
                Some(true) => derivation.methods.push(method),
                Some(false) => derivation.excluded += 1,
                None => {
                    return Err(Error::input(format!(
                        "A-stability here depends on {}, which is still free",
                        method.free().join(", ")
                    ))
                    .with_help("give it a value, or ask for R(inf) = 0 alone"));
                }
            }
        }
        Ok(())
    }
}
