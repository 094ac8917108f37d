//! The simplifying assumptions and the structural conditions, as values that vanish when they hold.
//!
//! They use only A as a linear map, b as a linear form, and the product of stage vectors. So one
//! routine serves a tableau, whose vectors are lists of stage values, and a Gauss, Radau or Lobatto
//! method, whose vectors are polynomials.

use crate::algebra::{Exact, Scalar, UniPoly, linear};
use crate::method::{Nodal, Step};

pub struct StageAlgebra<T> {
    pub a: Vec<Vec<T>>,
    pub b: Vec<T>,
    pub one: Vec<T>,
    /// Multiplication by the nodes, as a matrix, if the vectors are polynomials.
    shift: Option<Vec<Vec<T>>>,
    nodes: Vec<T>,
}

impl StageAlgebra<Exact> {
    pub fn of_nodal(nodal: &Nodal) -> StageAlgebra<Exact> {
        let s = nodal.stages();
        let vector = |u: &UniPoly| (0..s).map(|k| Exact::from(u.coefficient(k))).collect::<Vec<_>>();
        let shifted: Vec<_> = (1..=s).map(|k| vector(&UniPoly::monomial(k).remainder(&nodal.modulus))).collect();
        StageAlgebra {
            a: linear::transpose(&nodal.images.iter().map(vector).collect::<Vec<_>>()),
            b: (1..=s).map(|k| Exact::ratio(1, k)).collect(),
            one: vector(&UniPoly::monomial(0)),
            nodes: shifted[0].clone(),
            shift: Some(linear::transpose(&shifted)),
        }
    }
}

impl<T: Scalar> StageAlgebra<T> {
    /// On y' = λy a derivative stage acts through its direction, so that takes the place of its row.
    pub fn of(tableau: &Step<T>) -> StageAlgebra<T> {
        let row = |i: usize| tableau.direction(i).map_or(&tableau.a[i], |direction| &direction.slopes).clone();
        StageAlgebra {
            a: (0..tableau.stages()).map(row).collect(),
            b: tableau.b.clone(),
            one: tableau.ones(),
            shift: None,
            nodes: tableau.c.clone(),
        }
    }

    fn times_nodes(&self, vector: &[T]) -> Vec<T> {
        self.shift.as_ref().map_or_else(|| linear::pointwise(&self.nodes, vector), |shift| linear::apply(shift, vector))
    }

    /// 1, c, c², ….
    fn powers(&self) -> impl Iterator<Item = Vec<T>> + '_ {
        std::iter::successors(Some(self.one.clone()), |power| Some(self.times_nodes(power)))
    }

    /// The linear forms u ↦ b(cᵏ u), for k = 0, 1, ….
    fn moments(&self) -> impl Iterator<Item = Vec<T>> + '_ {
        let transposed = self.shift.as_deref().map(linear::transpose);
        std::iter::successors(Some(self.b.clone()), move |form| {
            Some(transposed.as_ref().map_or_else(|| self.times_nodes(form), |shift| linear::apply(shift, form)))
        })
    }

    /// For k = 1, 2, …: Σ bᵢ cᵢᵏ⁻¹ − 1/k. B(p) is the first p of them.
    pub fn quadrature(&self) -> impl Iterator<Item = Vec<T>> + '_ {
        self.powers().zip(1..).map(|(power, k)| vec![T::dot(&self.b, &power).minus(&self.b[0].lift(&(1, k).into()))])
    }

    /// For k = 1, 2, … and each i: Σ aᵢⱼ cⱼᵏ⁻¹ − cᵢᵏ/k. C(q) is the first q.
    pub fn stage_conditions(&self) -> impl Iterator<Item = Vec<T>> + '_ {
        self.powers().zip(1..).map(|(power, k)| {
            let integral: Vec<T> = self.times_nodes(&power).iter().map(|value| value.scaled((1, k))).collect();
            linear::difference(&linear::apply(&self.a, &power), &integral)
        })
    }

    /// For k = 1, 2, … and each j: Σ bᵢ cᵢᵏ⁻¹ aᵢⱼ − bⱼ (1 − cⱼᵏ)/k. D(r) is the first r.
    pub fn column_conditions(&self) -> impl Iterator<Item = Vec<T>> + '_ {
        let columns = linear::transpose(&self.a);
        self.moments().zip(self.moments().skip(1)).zip(1..).map(move |((form, next), k)| {
            let integral: Vec<T> =
                linear::difference(&self.b, &next).iter().map(|value| value.scaled((1, k))).collect();
            linear::difference(&linear::apply(&columns, &form), &integral)
        })
    }

    /// The bilinear form b(u v): diag(b) for a tableau.
    pub fn weight_form(&self) -> Vec<Vec<T>> {
        let s = self.b.len();
        match self.shift {
            Some(_) => self.moments().take(s).collect(),
            None => (0..s)
                .map(|i| (0..s).map(|j| if i == j { self.b[i].clone() } else { self.b[i].zero_like() }).collect())
                .collect(),
        }
    }

    /// M = BA + AᵀB − bbᵀ. It vanishes for a symplectic method.
    pub fn symplecticity(&self) -> Vec<Vec<T>> {
        let scaled = |(row, weight): (&Vec<T>, &T)| row.iter().map(|entry| entry.times(weight)).collect();
        let weighted: Vec<Vec<T>> = match self.shift {
            Some(_) => linear::product(&self.weight_form(), &self.a),
            None => self.a.iter().zip(&self.b).map(scaled).collect(),
        };
        let s = self.b.len();
        (0..s)
            .map(|i| (0..s).map(|j| weighted[i][j].plus(&weighted[j][i]).minus(&self.b[i].times(&self.b[j]))).collect())
            .collect()
    }

    /// For a tableau, with stage i mirrored to `mirror[i]`: the values that vanish when the method is its own adjoint.
    pub fn symmetry(&self, mirror: &[usize]) -> Vec<T> {
        let (s, one) = (self.b.len(), self.b[0].one_like());
        let matrix = (0..s)
            .flat_map(|i| (0..s).map(move |j| self.a[i][j].plus(&self.a[mirror[i]][mirror[j]]).minus(&self.b[j])));
        (0..s).map(|i| self.nodes[i].plus(&self.nodes[mirror[i]]).minus(&one)).chain(matrix).collect()
    }
}
