//! Safe types over FLINT: polynomials, rational functions, number fields and balls.
//!
//! All of kutta's `unsafe` is here, and it rests on three rules. A wrapper initialises its FLINT
//! struct when it is made and clears it when dropped. The structs hold no pointers into themselves,
//! so they may move. FLINT aborts on a division by zero and the like, so the wrappers check first.
#![allow(unsafe_code)]

/// Writes the by-value forms of a binary operator that is implemented on references.
macro_rules! forward_operator {
    ($type:ty: $($trait:ident $method:ident),*) => {$(
        impl std::ops::$trait<$type> for $type {
            type Output = $type;
            fn $method(self, other: $type) -> $type { std::ops::$trait::$method(&self, &other) }
        }
        impl std::ops::$trait<&$type> for $type {
            type Output = $type;
            fn $method(self, other: &$type) -> $type { std::ops::$trait::$method(&self, other) }
        }
        impl std::ops::$trait<$type> for &$type {
            type Output = $type;
            fn $method(self, other: $type) -> $type { std::ops::$trait::$method(self, &other) }
        }
    )*};
}

mod affine;
mod algebraic;
mod ball;
mod decided;
pub mod decimal;
mod dense;
mod elementary;
mod exact;
mod ffi;
mod field;
pub mod linear;
mod poly;
mod ratfun;
mod ring;
mod rough;
mod scalar;
mod substitute;
#[cfg(test)]
mod tests;
mod univariate;

pub use affine::Affine;
pub use algebraic::Algebraic;
pub use ball::Ball;
pub use decided::{Decided, Undecided, all_hold, any_holds};
pub use dense::Dense;
pub use elementary::Function;
pub use exact::Exact;
pub use field::Field;
pub use poly::Poly;
pub use ratfun::RatFun;
pub use ring::{Ring, natural_order};
pub use rough::Rough;
pub use scalar::Scalar;
pub use substitute::Bindings;
pub use univariate::UniPoly;

pub fn factorial(n: usize) -> rug::Integer {
    rug::Integer::from(rug::Integer::factorial(n as u32))
}
