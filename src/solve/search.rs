//! The search through cases: what to do next with a branch, and what to make of a finished one.

use super::branch::{Branch, Empty, Failure, fraction};
use super::pivot::{self, Pivot, Strategy};
use super::{Abandoned, CaseCount, Deadline, Solution, System, extension, groebner};
use crate::algebra::{Algebraic, Bindings, Dense, Exact, Field, Poly, Ring, UniPoly};
use crate::error::{Error, Result};

/// Equations of more terms are factored only when nothing smaller helps.
const SMALL: usize = 80;
/// A case waits for the easier ones once an equation has more terms.
const FIRST_ROOM: usize = 500;
/// The most terms of the product of what must not vanish.
const LONGEST_PRODUCT: usize = 2000;
/// As a guard against faults, each solution is put back into the equations. One of more terms is tried at one point
/// only, and not at all if it has relations.
const CHECKED_TERMS: usize = 400;
/// The name of θ, which no script can write.
const THETA: &str = "θ of the field";

/// The most terms of an equation, and the most work on a Gröbner basis, before an attempt is given up.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Effort {
    pub terms: usize,
    pub basis: usize,
}

impl Effort {
    pub const ANY: Effort = Effort { terms: usize::MAX, basis: usize::MAX };
}

pub(super) struct Search {
    system: System,
    strategy: Strategy,
    pub effort: Effort,
    /// The field of the coefficients.
    field: Option<Field>,
    /// For each variable of the ring.
    ranks: Vec<u8>,
    deadline: Deadline,
}

pub(super) enum Finding {
    Real(Solution),
    Complex(usize),
    Abandoned,
    Cases(CaseCount),
    Fault(Error),
}

impl Search {
    pub fn new(system: &System, strategy: Strategy, effort: Effort, deadline: Deadline) -> Result<Search> {
        let mut system = system.clone();
        let values = system
            .equations
            .iter_mut()
            .chain(&mut system.nonzero)
            .chain(system.consequences.iter_mut().flatten().flatten());
        let field = Exact::unify(values)?;
        system.unknowns.sort_by_key(|unknown| unknown.rank);
        let ranks = system.unknowns.iter().map(|unknown| unknown.rank).collect();
        Ok(Search { system, strategy, effort, field, ranks, deadline })
    }

    /// The one case that the search begins with. A fraction vanishes where its numerator does and its denominator does not.
    pub fn root(&self) -> std::result::Result<Branch, Empty> {
        let ring = Ring::new(
            self.system.unknowns.iter().map(|unknown| unknown.name.clone()).chain([THETA.into()]).collect(),
            true,
        );
        let modulus = self.field.as_ref().map_or_else(|| UniPoly::monomial(1), |field| field.modulus().clone());
        let theta = Exact::symbol(THETA);
        let lifted = |polynomial: &Exact| fraction(&Dense::new(polynomial.parts()).at(&theta), &ring).0;
        let split = |value: &Exact| {
            let (top, bottom) = value.lowest_terms();
            (lifted(&top), lifted(&bottom))
        };
        let mut branch = Branch {
            ring: ring.clone(),
            equations: Vec::new(),
            nonzero: Vec::new(),
            alternatives: Vec::new(),
            substitutions: Vec::new(),
            modulus,
            is_basis: false,
            room: if self.strategy == Strategy::Sparse { FIRST_ROOM } else { usize::MAX },
        };
        for value in &self.system.nonzero {
            branch.require_nonzero(split(value).0)?;
        }
        for (numerator, denominator) in self.system.equations.iter().map(split) {
            branch.require_nonzero(denominator)?;
            branch.require_zero(numerator, false)?;
        }
        for lists in self.system.consequences.iter().filter(|_| self.strategy == Strategy::Sparse) {
            branch.require_either(lists.each_ref().map(|list| list.iter().map(|value| split(value).0).collect()))?;
        }
        Ok(branch)
    }

    /// Works a branch to its end, leaving the cases that split off in `open`. One that gets hard goes there itself, to
    /// wait for the easier ones.
    pub fn follow(&self, branch: &mut Branch, open: &mut Vec<Branch>) -> std::result::Result<(), Failure> {
        loop {
            self.deadline.check()?;
            if self.strategy == Strategy::Sparse {
                branch.shorten()?;
            }
            if branch.longest() > self.effort.terms {
                return Err(Failure::Abandoned);
            }
            if branch.longest() > branch.room {
                return Search::postpone(branch, open);
            }
            self.factor(branch, open, SMALL)?;
            let pivot = pivot::best(branch, &self.ranks, self.strategy);
            let is_sure = pivot.as_ref().is_some_and(|pivot| pivot.doubtful.is_empty());
            if !is_sure && branch.split_alternative(open)? {
                continue;
            }
            let univariate = branch.least_univariate();
            if let Some(poly) = univariate.filter(|poly| !is_sure || poly.degree(branch.unknowns_in(poly)[0]) > 1) {
                self.adjoin(branch, open, &poly)?;
            } else if let Some(pivot) = pivot {
                let terms = pivot.equation.term_count();
                if terms <= SMALL || !self.factor(branch, open, terms)? {
                    self.eliminate(branch, open, pivot)?;
                }
            } else if branch.equations.is_empty() {
                return Ok(());
            } else if !self.factor(branch, open, usize::MAX)? {
                if self.strategy == Strategy::Sparse && branch.room == FIRST_ROOM {
                    return Search::postpone(branch, open);
                }
                if !self.take_basis(branch)? {
                    return Ok(());
                }
            }
        }
    }

    fn postpone(branch: &Branch, open: &mut Vec<Branch>) -> std::result::Result<(), Failure> {
        open.push(Branch { room: 2 * branch.room.max(branch.longest()).next_power_of_two(), ..branch.clone() });
        // All its solutions are in that case now.
        Err(Failure::Empty)
    }

    /// Either some factor of the pivot's coefficient vanishes, or none does and the variable can be solved for.
    fn eliminate(&self, branch: &mut Branch, open: &mut Vec<Branch>, pivot: Pivot) -> std::result::Result<(), Failure> {
        let Pivot { equation, variable, doubtful } = pivot;
        for factor in doubtful {
            open.extend(branch.with_vanishing_pivot(&equation, variable, &factor).ok());
            branch.require_nonzero(factor)?;
        }
        branch.eliminate(&equation, variable, self.deadline)
    }

    /// Splits on the factors of equations of at most `terms` terms: a product vanishes where its first factor does,
    /// or that does not and the second does, and so on.
    /// Returns whether any had several.
    fn factor(&self, branch: &mut Branch, open: &mut Vec<Branch>, terms: usize) -> std::result::Result<bool, Failure> {
        let mut changed = false;
        while let Some(index) = (0..branch.equations.len())
            .filter(|&i| !branch.equations[i].irreducible && branch.equations[i].poly.term_count() <= terms)
            .min_by_key(|&i| branch.equations[i].poly.term_count())
        {
            self.deadline.check()?;
            let mut factors = branch.doubtful_factors(&branch.equations[index].poly);
            if factors.len() == 1 && factors[0] == branch.equations[index].poly {
                branch.equations[index].irreducible = true;
                continue;
            }
            changed = true;
            branch.equations.remove(index);
            // A factor that is an equation already says all that this one did.
            if factors.iter().any(|factor| branch.equations.iter().any(|known| known.poly == *factor)) {
                continue;
            }
            // A long factor that vanishes beside the main one would cut a family in two, along an awkward curve.
            let is_aside = |factor: &mut Poly| self.strategy == Strategy::Sparse && factor.term_count() > 2;
            let mut long: Vec<Poly> = factors.extract_if(.., is_aside).collect();
            long.sort_by_key(Poly::term_count);
            let main = long.pop().or_else(|| factors.pop()).ok_or(Empty)?;
            for factor in factors {
                let mut case = branch.clone();
                open.extend(case.require_zero(factor.clone(), true).ok().map(|()| case));
                branch.require_nonzero(factor)?;
            }
            let mut earlier = vec![main.clone()];
            for factor in long.into_iter().rev() {
                let mut case = branch.clone();
                let apart = earlier.iter().try_for_each(|own| case.require_nonzero(own.clone()));
                open.extend(apart.and_then(|()| case.require_zero(factor.clone(), true)).ok().map(|()| case));
                earlier.push(factor);
            }
            branch.require_zero(main, true)?;
        }
        Ok(changed)
    }

    /// Adjoins the roots of an equation in one unknown.
    fn adjoin(&self, branch: &mut Branch, open: &mut Vec<Branch>, poly: &Poly) -> std::result::Result<(), Failure> {
        let variable = branch.unknowns_in(poly)[0];
        if poly.degree(variable) == 1 {
            return branch.eliminate(poly, variable, self.deadline);
        }
        let mut extensions = extension::extensions(poly, variable, branch.theta(), &branch.modulus)?;
        let last = extensions.pop().ok_or(Empty)?;
        for extension in extensions {
            let mut case = branch.clone();
            match case.extend(variable, extension, self.deadline) {
                Ok(()) => open.push(case),
                Err(Failure::Empty) => {}
                Err(Failure::Abandoned) => return Err(Failure::Abandoned),
            }
        }
        branch.extend(variable, last, self.deadline)
    }

    /// The equations, with that of θ.
    fn generators(&self, branch: &Branch) -> Vec<Poly> {
        let modulus = (branch.modulus.degree() > 1).then(|| branch.modulus_poly());
        branch.equations.iter().map(|equation| equation.poly.clone()).chain(modulus).collect()
    }

    /// Replaces the equations by a Gröbner basis. Returns false if they were one, and nothing more can be done.
    fn take_basis(&self, branch: &mut Branch) -> std::result::Result<bool, Failure> {
        if branch.is_basis {
            return Ok(false);
        }
        let mut basis =
            groebner::basis(&self.generators(branch), |poly| branch.stripped(poly), self.effort.basis, self.deadline)?
                .ok_or(Abandoned)?;
        let last = basis.iter().flat_map(|poly| branch.unknowns_in(poly)).max().ok_or(Empty)?;
        let finite = groebner::is_finite(&basis);
        if finite {
            basis.push(groebner::eliminant(&basis, &branch.ring, last, self.deadline)?);
        }
        branch.equations.clear();
        for poly in basis {
            branch.require_zero(poly, false)?;
        }
        branch.is_basis = !finite;
        Ok(true)
    }

    /// Whether something that must not vanish does so on all that is left of the branch (Rabinowitsch's trick).
    fn is_excluded(&self, branch: &Branch) -> std::result::Result<bool, Abandoned> {
        // What must not vanish is irreducible too, and another polynomial.
        if branch.modulus.degree() == 1 && matches!(&branch.equations[..], [only] if only.irreducible) {
            return Ok(false);
        }
        let (generators, mut product) = (self.generators(branch), Poly::one(&branch.ring));
        let divisors: Vec<&Poly> = generators.iter().collect();
        for factor in &branch.nonzero {
            self.deadline.check()?;
            // Leaving a factor out can only keep a case that might have gone.
            if product.term_count() * factor.term_count() <= LONGEST_PRODUCT {
                product = (product * factor).reduce(&divisors).1.primitive();
            }
        }
        let ring =
            Ring::new(["1/product".to_string()].into_iter().chain(branch.ring.names().iter().cloned()).collect(), true);
        let inverse = Poly::variable(&ring, 0) * product.in_ring(&ring) - Poly::one(&ring);
        let generators: Vec<Poly> = generators.iter().map(|poly| poly.in_ring(&ring)).chain([inverse]).collect();
        Ok(groebner::basis(&generators, |poly| poly, 1 << 22, self.deadline)?
            .is_some_and(|basis| basis.iter().any(Poly::is_constant)))
    }

    /// The solutions of a finished branch, one for each real θ, each put back into the equations.
    pub fn conclude(&self, branch: &Branch) -> Result<Vec<Finding>> {
        if !branch.equations.is_empty() {
            match self.is_excluded(branch) {
                Ok(true) => return Ok(Vec::new()),
                Err(Abandoned) => return Ok(vec![Finding::Abandoned]),
                Ok(false) => {}
            }
        }
        let generator = self.field.as_ref().map_or_else(Exact::zero, |field| field.generator().into());
        let mut findings = Vec::new();
        for root in branch.modulus.real_roots() {
            let theta = Exact::from(&root);
            let Some(mut values) = branch.values(theta.clone()) else { return Err(unsound()) };
            // The other roots solve the system whose coefficients are the conjugates of these.
            if values.remove(THETA).is_some_and(|first| first != generator) {
                continue;
            }
            let at_theta = Bindings::from([(THETA.to_string(), theta)]);
            let relations: Vec<Exact> =
                branch.equations.iter().map(|equation| equation.poly.evaluate(&at_theta)).collect();
            let names = self.system.unknowns.iter().map(|unknown| unknown.name.clone());
            let solution =
                Solution { free: names.filter(|name| !values.contains_key(name)).collect(), values, relations };
            let is_long = solution.values.values().map(|value| value.size().0).sum::<usize>() > CHECKED_TERMS;
            let point = (is_long && solution.relations.is_empty()).then(|| solution.sample()).flatten();
            let holds = |equation: &Exact| {
                let left = equation.substitute(point.as_ref().unwrap_or(&solution.values));
                left.is_some_and(|left| left.is_zero() || self.follows(branch, left, &root))
            };
            if (!is_long || point.is_some()) && !self.system.equations.iter().all(holds) {
                // With relations the test takes a Gröbner basis, which may be too long. The case is then left open.
                return if solution.relations.is_empty() { Err(unsound()) } else { Ok(vec![Finding::Abandoned]) };
            }
            findings.push(Finding::Real(solution));
        }
        let all = branch.modulus.degree() / self.field.as_ref().map_or(1, Field::degree);
        findings.push(Finding::Complex(all.saturating_sub(findings.len())));
        Ok(findings)
    }

    /// Whether a value vanishes wherever the equations left in a branch do.
    fn follows(&self, branch: &Branch, mut value: Exact, theta: &Algebraic) -> bool {
        let mut element = Exact::from(theta);
        if branch.equations.is_empty() || Exact::unify([&mut element, &mut value]).is_err() {
            return false;
        }
        // The field's generator is θ itself, or for a quadratic θ = p + q √d it is √d.
        let parts = Dense::new(element.parts());
        let generator =
            (Exact::symbol(THETA) - parts.coefficient(0)).checked_div(&parts.coefficient(1)).unwrap_or_default();
        let numerator = fraction(&Dense::new(value.parts()).at(&generator), &branch.ring).0;
        let mut contrary = branch.clone();
        numerator.reduce(&self.generators(branch).iter().collect::<Vec<_>>()).1.is_zero()
            || contrary.require_nonzero(numerator).is_err()
            || self.is_excluded(&contrary).unwrap_or(false)
    }
}

fn unsound() -> Error {
    Error::unfinished("a solution failed when it was put back into the equations; please report this request")
}
