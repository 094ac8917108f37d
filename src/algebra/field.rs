//! Real number fields Q(θ), whose elements are polynomials in θ, and how two of them are joined.

use super::{Algebraic, UniPoly};
use crate::error::Result;
use crate::limits;
use rug::Rational;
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
        let normal = number.to_quadratic().and_then(|(p, q, d)| Some((Algebraic::rational(&d.into()).root(2)?, UniPoly::new([p, q]))));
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
        self.join_within(other, limits::FIELD_DEGREE.most).ok_or_else(|| limits::FIELD_DEGREE.exceeded())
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
        joins.push(([other.clone(), self.clone()], Join { field: join.field.clone(), images: [theirs.clone(), mine.clone()] }));
        // The new field is about to meet both of the old ones again.
        for (part, image) in [(self, mine), (other, theirs)] {
            let field = join.field.clone();
            joins.push(([field.clone(), part.clone()], Join { field: field.clone(), images: [identity.clone(), image.clone()] }));
            joins.push(([part.clone(), field.clone()], Join { field, images: [image, identity.clone()] }));
        }
        joins.push((key, join.clone()));
        Some(join)
    }

    /// `number` as an element of this field, looked for with an effort that grows with `round`.
    fn find(&self, number: &Algebraic, round: u32) -> Option<UniPoly> {
        if !self.degree().is_multiple_of(number.degree()) {
            return None;
        }
        let size = self.degree() as u32 * (8 + self.generator().height_bits() + number.height_bits());
        number.express_in(self.generator(), (64 + size) << round)
    }

    fn find_join(&self, other: &Field, most: usize) -> Option<Join> {
        let (alpha, beta, identity) = (self.generator(), other.generator(), UniPoly::monomial(1));
        for round in 0..3 {
            if let Some(image) = self.find(beta, round) {
                return Some(Join { field: self.clone(), images: [identity, image] });
            }
            if let Some(image) = other.find(alpha, round) {
                return Some(Join { field: other.clone(), images: [image, identity] });
            }
        }
        if self.degree().saturating_mul(other.degree()) > most.saturating_mul(8) {
            return None;
        }
        // All but finitely many α + kβ generate both. Each k gets more effort than the last.
        for k in 1u32.. {
            let sum = alpha + &beta.scale(&k.into());
            if sum.degree() > most {
                return None;
            }
            if sum.degree() == 1 {
                continue;
            }
            let (field, element) = Field::of(&sum);
            if let Some(image) = (0..2 + k.min(10)).find_map(|round| field.find(beta, round)) {
                return Some(Join { field, images: [element - image.scale(&Rational::from(k)), image] });
            }
        }
        None
    }
}

impl PartialEq for Field {
    fn eq(&self, other: &Field) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}
