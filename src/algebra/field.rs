//! Real number fields Q(θ), whose elements are polynomials in θ, and how two of them are joined.

use super::{Algebraic, Dense, Exact, UniPoly, linear};
use crate::error::Result;
use crate::limits;
use std::sync::{Arc, Mutex, PoisonError};

#[derive(Debug)]
struct Definition {
    generator: Algebraic,
    modulus: UniPoly,
}

/// Fields are interned by generator, so that they compare by address.
#[derive(Clone, Debug)]
pub struct Field(Arc<Definition>);

/// A field that holds two others, with the images of their generators.
#[derive(Clone)]
pub struct Join {
    pub field: Field,
    pub images: [UniPoly; 2],
}

static FIELDS: Mutex<Vec<Field>> = Mutex::new(Vec::new());
static JOINS: Mutex<Vec<([Field; 2], Join)>> = Mutex::new(Vec::new());

impl Field {
    /// The field that an irrational number generates, and the number as an element of it.
    pub fn of(number: &Algebraic) -> (Field, UniPoly) {
        // All numbers of one quadratic field share the generator √d.
        let normal = number
            .to_quadratic()
            .and_then(|(p, q, d)| Some((Algebraic::rational(&d.into()).root(2)?, UniPoly::new([p, q]))));
        let (generator, element) = normal.unwrap_or_else(|| (number.clone(), UniPoly::monomial(1)));
        let mut fields = FIELDS.lock().unwrap_or_else(PoisonError::into_inner);
        let field = fields.iter().find(|field| field.0.generator == generator).cloned().unwrap_or_else(|| {
            let field = Field(Arc::new(Definition { modulus: generator.minimal_polynomial(), generator }));
            fields.push(field.clone());
            field
        });
        (field, element)
    }

    pub fn generator(&self) -> &Algebraic {
        &self.0.generator
    }

    /// The minimal polynomial of the generator.
    pub fn modulus(&self) -> &UniPoly {
        &self.0.modulus
    }

    pub fn degree(&self) -> usize {
        self.0.modulus.degree()
    }

    /// The value of `element` at `image`, an element of this field.
    pub fn embed(&self, element: &UniPoly, image: &UniPoly) -> UniPoly {
        let coefficients = element.coefficients().into_iter().rev();
        coefficients.fold(UniPoly::zero(), |sum, c| (sum * image).remainder(self.modulus()) + UniPoly::constant(c))
    }

    /// The least field that holds both, unless its degree is past the limit.
    pub fn join(&self, other: &Field) -> Result<Join> {
        let join = self
            .join_within(other, limits::JOINT_DEGREE.most)
            .filter(|join| join.field.degree() <= limits::JOINT_DEGREE.most);
        join.ok_or_else(|| limits::JOINT_DEGREE.exceeded())
    }

    pub(super) fn join_within(&self, other: &Field, most: usize) -> Option<Join> {
        let key = [self.clone(), other.clone()];
        let joins = || JOINS.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, join)) = joins().iter().find(|(pair, _)| *pair == key) {
            return Some(join.clone());
        }
        let join = self.find_join(other, most)?;
        let [mine, theirs] = join.images.clone();
        let identity = UniPoly::monomial(1);
        let mut joins = joins();
        joins.push((
            [other.clone(), self.clone()],
            Join { field: join.field.clone(), images: [theirs.clone(), mine.clone()] },
        ));
        // The new field is about to meet both of the old ones again.
        for (part, image) in [(self, mine), (other, theirs)] {
            let field = join.field.clone();
            joins.push((
                [field.clone(), part.clone()],
                Join { field: field.clone(), images: [identity.clone(), image.clone()] },
            ));
            joins.push(([part.clone(), field.clone()], Join { field, images: [image, identity.clone()] }));
        }
        joins.push((key, join.clone()));
        Some(join)
    }

    /// All but finitely many u = β + kα generate both fields. For those, α is the only common root of
    /// its own minimal polynomial and of β's at u − kx, so their gcd over Q(u) gives it.
    fn find_join(&self, other: &Field, most: usize) -> Option<Join> {
        if self.degree().max(other.degree()) > most {
            return None;
        }
        let (mut k, element_of) =
            (0, |value: Exact| UniPoly::new(value.parts().iter().filter_map(Exact::as_rational).cloned()));
        let join = loop {
            k += 1;
            let sum = other.generator() + &self.generator().scale(&k.into());
            if sum.degree() > most {
                return None;
            }
            let u = Exact::from(&sum);
            let inner = Dense::new(vec![u.clone(), Exact::from(-k)]);
            let shifted = Dense::from(other.modulus())
                .coefficients()
                .iter()
                .rev()
                .fold(Dense::default(), |sum, c| sum * &inner + Dense::constant(c.clone()));
            let common = Dense::from(self.modulus()).gcd(&shifted);
            if let (Some(field), 1) = (u.field(), common.degree()) {
                let alpha = -common.coefficient(0);
                break Join {
                    field: field.clone(),
                    images: [element_of(alpha.clone()), element_of(&u - alpha * Exact::from(k))],
                };
            }
        };
        // If one field holds the other, it is kept, and the other's generator is written in its own.
        let Some(larger) = [self, other].iter().position(|field| field.degree() == join.field.degree()) else {
            return Some(join);
        };
        let vector = |element: &UniPoly| {
            (0..join.field.degree()).map(|i| Exact::from(element.coefficient(i))).collect::<Vec<_>>()
        };
        let powers = std::iter::successors(Some(UniPoly::monomial(0)), |power| {
            Some((power * &join.images[larger]).remainder(join.field.modulus()))
        });
        let basis =
            linear::transpose(&powers.take(join.field.degree()).map(|power| vector(&power)).collect::<Vec<_>>());
        let mut images = [UniPoly::monomial(1), UniPoly::monomial(1)];
        images[1 - larger] = Dense::new(linear::solve(&basis, &vector(&join.images[1 - larger]))?).to_rational()?;
        Some(Join { field: [self, other][larger].clone(), images })
    }
}

impl PartialEq for Field {
    fn eq(&self, other: &Field) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}
