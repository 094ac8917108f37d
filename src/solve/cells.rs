//! The open cells of a cylindrical algebraic decomposition (McCallum, *Solving polynomial strict inequalities
//! using cylindrical algebraic decomposition*, 1993).
//!
//! Off the zeros of the leading coefficients, the discriminants and the resultants, the real roots of some
//! polynomials in their last variable neither meet nor vanish. So a point between each two roots, over a point
//! of each cell one dimension down, meets every region in which all the signs are constant and not zero.

use crate::algebra::{Algebraic, Bindings, Dense, Exact, Poly, Ring};
use rug::Rational;

/// Past these sizes a decomposition is given up: the product of two total degrees, and of two numbers of terms.
const DEGREES: usize = 150;
const TERMS: usize = 4000;
const POLYNOMIALS: usize = 60;
const CELLS: usize = 4000;

/// The name of θ, which no script can write.
const THETA: &str = "θ of the cells";

pub struct Cells {
    names: Vec<String>,
    /// For each variable, the irreducible polynomials in which it is the last.
    levels: Vec<Vec<Poly>>,
}

/// Adds the factors that are new.
fn add_factors(all: &mut Vec<Poly>, poly: &Poly) {
    for factor in poly.factors() {
        if !all.contains(&factor) {
            all.push(factor);
        }
    }
}

/// Irreducible rational polynomials among whose zeros are the zeros and poles of the values.
fn rational_factors(values: &[Exact], names: &[String]) -> Vec<Poly> {
    let ring = Ring::new(names.iter().cloned().chain([THETA.into()]).collect(), false);
    let mut all = Vec::new();
    for value in values {
        let lifted = Dense::new(value.parts()).at(&Exact::symbol(THETA));
        let Some(function) = lifted.as_function().filter(|_| !value.is_number()) else { continue };
        let top = function.numerator().in_ring(&ring);
        let modulus = value.field().map(|field| Poly::from_univariate(&ring, names.len(), field.modulus()));
        add_factors(&mut all, &modulus.map_or_else(|| top.clone(), |modulus| top.resultant(&modulus, names.len())));
        add_factors(&mut all, &function.denominator().in_ring(&ring));
    }
    all
}

/// Parts the polynomials into those with the variable and their projection, which takes in those without it.
fn project(polys: Vec<Poly>, variable: usize) -> Option<(Vec<Poly>, Vec<Poly>)> {
    let (own, mut below): (Vec<Poly>, Vec<Poly>) = polys.into_iter().partition(|poly| poly.degree(variable) > 0);
    for (i, poly) in own.iter().enumerate() {
        add_factors(&mut below, &poly.coefficient_of(variable, poly.degree(variable)));
        let slope = poly.derivative(variable);
        for other in own[..i].iter().chain([&slope]).filter(|other| other.degree(variable) > 0) {
            if poly.total_degree() * other.total_degree() > DEGREES || poly.term_count() * other.term_count() > TERMS {
                return None;
            }
            add_factors(&mut below, &poly.resultant(other, variable));
        }
        if below.len() > POLYNOMIALS {
            return None;
        }
    }
    Some((own, below))
}

/// Polynomials in the other symbols, off whose zeros the real roots of the values in `name` keep their number and order.
pub fn projection(values: &[Exact], name: &str) -> Option<Vec<Exact>> {
    let names = Exact::variables_of(values.iter().chain([&Exact::symbol(name)]));
    let variable = names.iter().position(|known| known == name)?;
    Some(project(rational_factors(values, &names), variable)?.1.iter().map(Exact::from).collect())
}

/// A point in each gap that is no simple fraction, at which something else might happen to vanish.
fn off_centre(walls: &[Algebraic]) -> Vec<Rational> {
    let share = Rational::from((37, 97));
    let mut points = Algebraic::separate(walls);
    for (i, point) in points.iter_mut().enumerate() {
        let gap = |wall: &Algebraic| (wall - &Algebraic::rational(point)).to_ball(64).to_rational();
        *point += walls.get(i).and_then(gap).map_or(share.clone(), |gap| gap * &share);
    }
    points
}

impl Cells {
    /// The cells on which no value vanishes or has a pole, unless that is too much work. `names` must have all their symbols.
    pub fn new(values: &[Exact], names: &[String]) -> Option<Cells> {
        let (mut polys, mut levels) = (rational_factors(values, names), Vec::new());
        for variable in (1..names.len()).rev() {
            let (own, below) = project(polys, variable)?;
            levels.push(own);
            polys = below;
        }
        levels.extend((!names.is_empty()).then_some(polys));
        levels.reverse();
        Some(Cells { names: names.to_vec(), levels })
    }

    /// Where the cells end in the next variable, over values of those before it.
    pub fn walls(&self, point: &Bindings) -> Option<Vec<Algebraic>> {
        let mut roots = Vec::new();
        for poly in &self.levels[point.len()] {
            roots.extend(poly.evaluate(point).polynomial_in(&self.names[point.len()])?.real_roots()?);
        }
        roots.sort();
        roots.dedup();
        Some(roots)
    }

    /// A point in each cell of the first `dimension` variables.
    pub fn points(&self, dimension: usize) -> Option<Vec<Bindings>> {
        let mut points = vec![Bindings::new()];
        for name in &self.names[..dimension] {
            let mut lifted = Vec::new();
            for point in &points {
                for value in off_centre(&self.walls(point)?) {
                    lifted.push(point.clone().into_iter().chain([(name.clone(), value.into())]).collect());
                }
                if lifted.len() > CELLS {
                    return None;
                }
            }
            points = lifted;
        }
        Some(points)
    }
}
