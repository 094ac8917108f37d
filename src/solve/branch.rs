//! One case of a search: the equations left, what is known not to vanish, and the substitutions that led here.

use super::extension::Extension;
use super::{Abandoned, Deadline, shorten};
use crate::algebra::{Bindings, Dense, Exact, Poly, Ring, UniPoly};
use crate::limits;

/// A value without θ as numerator and denominator in `ring`.
pub(super) fn fraction(value: &Exact, ring: &Ring) -> (Poly, Poly) {
    match (value.as_function(), value.as_rational()) {
        (Some(function), _) => (function.numerator().in_ring(ring), function.denominator().in_ring(ring)),
        (_, rational) => {
            let rational = rational.cloned().unwrap_or_default();
            (Poly::constant(ring, rational.numer()), Poly::constant(ring, rational.denom()))
        }
    }
}

#[derive(Clone)]
pub struct Equation {
    pub poly: Poly,
    pub irreducible: bool,
}

#[derive(Clone)]
pub enum Substitution {
    /// variable = numerator/denominator.
    Solved {
        variable: usize,
        numerator: Poly,
        denominator: Poly,
    },
    Extended {
        variable: usize,
        extension: Extension,
    },
}

/// The ring's last variable is θ, a root of `modulus`. A branch stands for all its roots at once.
#[derive(Clone)]
pub struct Branch {
    pub ring: Ring,
    pub equations: Vec<Equation>,
    /// Irreducible and primitive.
    pub nonzero: Vec<Poly>,
    /// All of one list vanish. Neither is empty, and nothing in them is known to vanish or not to.
    pub alternatives: Vec<[Vec<Poly>; 2]>,
    pub substitutions: Vec<Substitution>,
    pub modulus: UniPoly,
    /// Whether the equations are a Gröbner basis as they stand.
    pub is_basis: bool,
    /// With an equation of more terms, it waits until the easier cases are settled.
    pub room: usize,
}

/// The branch has no solution.
pub struct Empty;

pub enum Failure {
    Empty,
    Abandoned,
}

impl From<Empty> for Failure {
    fn from(_: Empty) -> Failure {
        Failure::Empty
    }
}

impl From<Abandoned> for Failure {
    fn from(_: Abandoned) -> Failure {
        Failure::Abandoned
    }
}

/// `poly` at variable = numerator/denominator, times the power of the denominator that clears it.
fn substituted(poly: &Poly, variable: usize, numerator: &Poly, denominator: &Poly) -> Result<Poly, Abandoned> {
    let mut coefficients = poly.coefficients_in(variable).into_iter().rev();
    let (mut sum, mut power) = (coefficients.next().unwrap_or_else(|| poly.clone()), Poly::one(poly.ring()));
    for coefficient in coefficients {
        power = power * denominator;
        let work = sum.term_count() * numerator.term_count() + coefficient.term_count() * power.term_count();
        limits::TERMS.check(work / 4).map_err(|_| Abandoned)?;
        sum = sum * numerator + coefficient * &power;
    }
    Ok(sum)
}

impl Branch {
    pub fn theta(&self) -> usize {
        self.ring.size() - 1
    }

    /// The most terms of an equation.
    pub fn longest(&self) -> usize {
        self.equations.iter().map(|equation| equation.poly.term_count()).max().unwrap_or(0)
    }

    /// The variables of a polynomial other than θ.
    pub fn unknowns_in(&self, poly: &Poly) -> Vec<usize> {
        poly.variables().into_iter().filter(|&v| v != self.theta()).collect()
    }

    /// The equation of least degree among those in one unknown.
    pub fn least_univariate(&self) -> Option<Poly> {
        let all = self.equations.iter().map(|equation| &equation.poly);
        all.filter(|poly| self.unknowns_in(poly).len() == 1).min_by_key(|poly| poly.total_degree()).cloned()
    }

    pub fn modulus_poly(&self) -> Poly {
        Poly::from_univariate(&self.ring, self.theta(), &self.modulus)
    }

    /// A primitive multiple of `poly`, with θ reduced.
    fn reduced(&self, poly: Poly) -> Poly {
        if poly.degree(self.theta()) >= self.modulus.degree() {
            poly.reduce(&[&self.modulus_poly()]).1.primitive()
        } else {
            poly.primitive()
        }
    }

    /// `poly` without the factors known not to vanish.
    pub fn stripped(&self, mut poly: Poly) -> Poly {
        for factor in &self.nonzero {
            while let Some(quotient) = poly.divide(factor).filter(|_| !poly.is_zero()) {
                poly = quotient;
            }
        }
        poly
    }

    /// The irreducible factors that may vanish.
    pub fn doubtful_factors(&self, poly: &Poly) -> Vec<Poly> {
        let poly = self.stripped(poly.primitive());
        // Most equations have a variable that stands alone, and so cannot factor.
        let stands_alone = |v: usize| poly.degree(v) == 1 && poly.coefficient_of(v, 1).is_constant();
        let mut factors = if poly.variables().into_iter().any(stands_alone) { vec![poly] } else { poly.factors() };
        factors.retain(|factor| !self.unknowns_in(factor).is_empty());
        factors.sort_by_key(|factor| (factor.total_degree(), factor.term_count()));
        factors
    }

    /// Adds an equation. One with no unknown left is a contradiction, since θ is reduced by an irreducible modulus.
    pub fn require_zero(&mut self, poly: Poly, irreducible: bool) -> Result<(), Empty> {
        let poly = self.stripped(self.reduced(poly));
        if poly.is_zero() || self.equations.iter().any(|known| known.poly == poly) {
            return Ok(());
        }
        if self.unknowns_in(&poly).is_empty() {
            return Err(Empty);
        }
        self.is_basis = false;
        self.equations.push(Equation { poly, irreducible });
        Ok(())
    }

    /// Records that all of one list vanish, which is settled at once if a value in the other is known not to.
    pub fn require_either(&mut self, lists: [Vec<Poly>; 2]) -> Result<(), Empty> {
        let [first, second] = lists.map(|list| {
            let mut open: Vec<Poly> = Vec::new();
            for poly in list.into_iter().map(|poly| self.stripped(self.reduced(poly))) {
                if !poly.is_zero() && !open.contains(&poly) && self.equations.iter().all(|known| known.poly != poly) {
                    open.push(poly);
                }
            }
            open
        });
        let fails = |list: &[Poly]| list.iter().any(|poly| self.unknowns_in(poly).is_empty());
        if fails(&first) || fails(&second) {
            for poly in if fails(&first) { second } else { first } {
                self.require_zero(poly, false)?;
            }
        } else if !first.is_empty() && !second.is_empty() {
            self.alternatives.push([first, second]);
        }
        Ok(())
    }

    fn review_alternatives(&mut self) -> Result<(), Empty> {
        std::mem::take(&mut self.alternatives).into_iter().try_for_each(|lists| self.require_either(lists))
    }

    /// Splits on the shortest value of any alternative. This branch goes on with it not zero, and `open` gets the other
    /// case. Returns false if there is no alternative.
    pub fn split_alternative(&mut self, open: &mut Vec<Branch>) -> Result<bool, Empty> {
        let values =
            self.alternatives.iter().enumerate().flat_map(|(i, lists)| {
                (0..2).flat_map(move |side| lists[side].iter().map(move |poly| (i, side, poly)))
            });
        let Some((index, side, value)) = values.min_by_key(|(.., poly)| (poly.term_count(), poly.total_degree()))
        else {
            return Ok(false);
        };
        let (value, mut case) = (value.clone(), self.clone());
        case.alternatives[index][side].retain(|poly| *poly != value);
        if case.require_zero(value.clone(), false).and_then(|()| case.review_alternatives()).is_ok() {
            open.push(case);
        }
        for poly in std::mem::take(&mut self.alternatives.remove(index)[1 - side]) {
            self.require_zero(poly, false)?;
        }
        self.require_nonzero(value).map(|()| true)
    }

    /// Replaces the equations by shorter ones with the same solutions.
    pub fn shorten(&mut self) -> Result<(), Empty> {
        if self.is_basis {
            return Ok(());
        }
        let before = std::mem::take(&mut self.equations);
        for poly in shorten::shortened(before.iter().map(|own| own.poly.clone()).collect(), |poly| self.stripped(poly))
        {
            match before.iter().find(|own| own.poly == poly) {
                Some(known) => self.equations.push(known.clone()),
                None => self.require_zero(poly, false)?,
            }
        }
        Ok(())
    }

    /// Records the factors of `poly` as not vanishing, and cancels them from the equations.
    pub fn require_nonzero(&mut self, poly: Poly) -> Result<(), Empty> {
        let poly = self.reduced(poly);
        if poly.is_zero() {
            return Err(Empty);
        }
        let factors = self.doubtful_factors(&poly);
        if factors.is_empty() {
            return Ok(());
        }
        self.nonzero.extend(factors);
        let was_basis = self.is_basis;
        let before: Vec<Equation> = std::mem::take(&mut self.equations);
        for equation in before.iter() {
            self.require_zero(equation.poly.clone(), equation.irreducible)?;
        }
        self.is_basis = was_basis
            && before.iter().map(|equation| &equation.poly).eq(self.equations.iter().map(|equation| &equation.poly));
        self.review_alternatives()
    }

    /// The case in which `factor`, of the coefficient of `variable` in `equation`, vanishes. The equation
    /// loses that term, or it would be chosen again and split on the same factor without end.
    pub fn with_vanishing_pivot(&self, equation: &Poly, variable: usize, factor: &Poly) -> Result<Branch, Empty> {
        let mut case = self.clone();
        case.equations.retain(|known| known.poly != *equation);
        case.is_basis = false;
        case.require_zero(factor.clone(), true)?;
        case.require_zero(equation.coefficient_of(variable, 0), false)?;
        Ok(case)
    }

    /// Rewrites every equation and every nonzero factor that has one of `variables`.
    fn rewrite(
        &mut self,
        variables: &[usize],
        deadline: Deadline,
        change: impl Fn(&Poly) -> Result<Poly, Abandoned>,
    ) -> Result<(), Failure> {
        let affected = |poly: &Poly| variables.iter().any(|&v| poly.degree(v) > 0);
        let mut equations = std::mem::take(&mut self.equations);
        let alternatives = std::mem::take(&mut self.alternatives);
        let (changed, kept): (Vec<Poly>, Vec<Poly>) = std::mem::take(&mut self.nonzero).into_iter().partition(affected);
        self.nonzero = kept;
        for factor in changed {
            self.require_nonzero(change(&factor)?)?;
        }
        // A contradiction shows soonest in the small equations.
        equations.sort_by_key(|equation| equation.poly.term_count());
        for Equation { poly, irreducible } in equations {
            deadline.check()?;
            if affected(&poly) {
                self.require_zero(change(&poly)?, false)?
            } else {
                self.require_zero(poly, irreducible)?
            }
        }
        for [first, second] in alternatives {
            let changed = |list: Vec<Poly>| list.iter().map(&change).collect::<Result<Vec<Poly>, Abandoned>>();
            self.require_either([changed(first)?, changed(second)?])?;
        }
        Ok(())
    }

    /// Solves an equation for a variable in which it is linear, with a coefficient known not to vanish.
    pub fn eliminate(&mut self, equation: &Poly, variable: usize, deadline: Deadline) -> Result<(), Failure> {
        let (mut numerator, mut denominator) =
            (-&equation.coefficient_of(variable, 0), equation.coefficient_of(variable, 1));
        // Dividing in the number field keeps θ out of the denominator, and the coefficients small.
        if !denominator.is_constant() && self.unknowns_in(&denominator).is_empty() {
            let inverse = denominator.to_univariate(self.theta()).inverse_modulo(&self.modulus).ok_or(Empty)?;
            let monic = self.reduced(equation * Poly::from_univariate(&self.ring, self.theta(), &inverse));
            (numerator, denominator) = (-&monic.coefficient_of(variable, 0), monic.coefficient_of(variable, 1));
        }
        self.rewrite(&[variable], deadline, |poly| substituted(poly, variable, &numerator, &denominator))?;
        self.substitutions.push(Substitution::Solved { variable, numerator, denominator });
        Ok(())
    }

    /// Moves to a larger number field, in which `variable` is a number.
    pub fn extend(&mut self, variable: usize, extension: Extension, deadline: Deadline) -> Result<(), Failure> {
        let (ring, theta) = (self.ring.clone(), self.theta());
        let in_theta = |poly: &UniPoly| {
            let value = Dense::from(poly).at(&Exact::from(&Poly::variable(&ring, theta)));
            fraction(&value, &ring)
        };
        let (old, value) = (in_theta(&extension.old_generator), in_theta(&extension.root));
        self.modulus = extension.modulus.clone();
        self.rewrite(&[variable, theta], deadline, |poly| {
            substituted(&substituted(poly, theta, &old.0, &old.1)?, variable, &value.0, &value.1)
        })?;
        self.substitutions.push(Substitution::Extended { variable, extension });
        Ok(())
    }

    /// The unknowns for one real value of θ, by the substitutions in reverse. θ ends as the generator that the search began with.
    pub fn values(&self, theta: Exact) -> Option<Bindings> {
        let (names, last) = (self.ring.names(), &self.ring.names()[self.theta()]);
        let mut values = Bindings::from([(last.clone(), theta)]);
        for substitution in self.substitutions.iter().rev() {
            let (variable, value) = match substitution {
                Substitution::Solved { variable, numerator, denominator } => {
                    (variable, numerator.evaluate(&values).checked_div(&denominator.evaluate(&values))?)
                }
                Substitution::Extended { variable, extension } => {
                    let theta = values.insert(last.clone(), Dense::from(&extension.old_generator).at(&values[last]))?;
                    (variable, Dense::from(&extension.root).at(&theta))
                }
            };
            values.insert(names[*variable].clone(), value);
        }
        Some(values)
    }
}
