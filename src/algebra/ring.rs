//! Rings of polynomials: a list of named variables and a monomial order.

use super::ffi::initialised;
use flint3_sys as flint;
use std::cmp::Ordering;
use std::sync::Arc;

struct Context {
    raw: flint::fmpz_mpoly_ctx_struct,
    names: Vec<String>,
    graded: bool,
}

#[derive(Clone)]
pub struct Ring(Arc<Context>);

impl Ring {
    /// Variables in natural order (`a2` before `a10`), with the lexicographic monomial order.
    pub fn sorted(names: impl IntoIterator<Item = String>) -> Ring {
        let mut names: Vec<String> = names.into_iter().collect();
        names.sort_by(|a, b| natural_order(a, b));
        names.dedup();
        Ring::new(names, false)
    }

    /// Variables from the greatest to the least. `graded` asks for the degree reverse
    /// lexicographic order instead of the lexicographic one.
    pub fn new(names: Vec<String>, graded: bool) -> Ring {
        let order = if graded { flint::ordering_t_ORD_DEGREVLEX } else { flint::ordering_t_ORD_LEX };
        // A context allocates nothing, so it needs no clearing.
        let raw = initialised(|raw| unsafe { flint::fmpz_mpoly_ctx_init(raw, names.len() as _, order) });
        Ring(Arc::new(Context { raw, names, graded }))
    }

    pub(super) fn raw(&self) -> &flint::fmpz_mpoly_ctx_struct {
        &self.0.raw
    }

    pub fn names(&self) -> &[String] {
        &self.0.names
    }

    /// Whether it is as [`Ring::sorted`] makes them.
    pub fn is_sorted(&self) -> bool {
        !self.0.graded && self.0.names.is_sorted_by(|a, b| natural_order(a, b).is_lt())
    }

    pub fn size(&self) -> usize {
        self.0.names.len()
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.0.names.iter().position(|known| known == name)
    }

    /// A sorted ring with the variables of both; one of the two if it will do.
    pub fn union(&self, other: &Ring) -> Ring {
        let merged = Ring::sorted(self.names().iter().chain(other.names()).cloned());
        [self, other].into_iter().find(|ring| **ring == merged).cloned().unwrap_or(merged)
    }
}

impl PartialEq for Ring {
    fn eq(&self, other: &Ring) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || (self.0.graded == other.0.graded && self.0.names == other.0.names)
    }
}

/// Compares names as people sort them: by their letters, then by the number at the end.
pub fn natural_order(a: &str, b: &str) -> Ordering {
    fn key(name: &str) -> (&str, usize, &str) {
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        (stem, name.len(), name)
    }
    key(a).cmp(&key(b))
}
