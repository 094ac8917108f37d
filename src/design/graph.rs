//! Formulas as graphs with shared parts, and their values and derivatives.
//!
//! A [`Node`] is a [`Scalar`], so the engine that judges a tableau also writes the conditions that a search meets.

use crate::algebra::{Ball, Exact, Scalar};
use nalgebra::{DMatrix, DVector};
use rug::Rational;
use std::cmp::Ordering;
use std::collections::HashMap;
use std::sync::Arc;

/// `T` refers to an operand.
enum Operation<T> {
    Constant(Exact),
    Variable(usize),
    /// The sum of the products of the pairs.
    Dot(Vec<[T; 2]>),
    Reciprocal(T),
}

#[derive(Clone)]
pub struct Node(Arc<Operation<Node>>);

impl Node {
    pub fn constant(value: impl Into<Exact>) -> Node {
        Node(Arc::new(Operation::Constant(value.into())))
    }

    /// The value of a finite `f64`.
    pub fn near(value: f64) -> Node {
        Node::constant(Rational::from_f64(value).unwrap_or_default())
    }

    pub fn variable(index: usize) -> Node {
        Node(Arc::new(Operation::Variable(index)))
    }

    /// A rational function, with a node for each of its symbols.
    pub fn of(value: &Exact, symbol: &dyn Fn(&str) -> Node) -> Node {
        let polynomial = |own: Exact| {
            let (names, mut sum) = (own.variables(), Node::constant(0));
            for (powers, coefficient) in own.collect(&names) {
                let factors = names.iter().zip(powers).flat_map(|(name, power)| vec![symbol(name); power]);
                sum = sum.plus(&factors.fold(Node::constant(coefficient), |product, factor| product.times(&factor)));
            }
            sum
        };
        let (top, bottom) = value.lowest_terms();
        polynomial(top).over(&polynomial(bottom))
    }

    pub fn as_constant(&self) -> Option<&Exact> {
        if let Operation::Constant(value) = &*self.0 { Some(value) } else { None }
    }

    /// The divisor must not be the constant 0.
    pub fn over(&self, divisor: &Node) -> Node {
        divisor.reciprocal().map_or_else(|| self.clone(), |own| self.times(&own))
    }

    fn of_pairs(mut pairs: Vec<[Node; 2]>) -> Node {
        pairs.retain(|pair| !pair.iter().any(Node::vanishes));
        let products = pairs.iter().map(|[a, b]| Some(a.as_constant()? * b.as_constant()?));
        match (products.sum::<Option<Exact>>(), &pairs[..]) {
            (Some(value), _) => Node::constant(value),
            (None, [[one, other]] | [[other, one]]) if one.as_constant().is_some_and(Exact::is_one) => other.clone(),
            _ => Node(Arc::new(Operation::Dot(pairs))),
        }
    }
}

impl Scalar for Node {
    fn lift(&self, value: &Rational) -> Node {
        Node::constant(value.clone())
    }
    fn vanishes(&self) -> bool {
        self.as_constant().is_some_and(Exact::is_zero)
    }
    /// As for a formula with symbols, this is about all their values together.
    fn may_vanish(&self) -> bool {
        self.vanishes()
    }
    fn sure_sign(&self) -> Option<Ordering> {
        self.as_constant()?.sign()
    }
    fn enclosure(&self) -> Option<Ball> {
        None
    }
    fn reciprocal(&self) -> Option<Node> {
        match self.as_constant() {
            Some(value) => value.inverse().map(Node::constant),
            None => Some(Node(Arc::new(Operation::Reciprocal(self.clone())))),
        }
    }
    fn magnitude(&self) -> f64 {
        self.as_constant().map_or(f64::NAN, Exact::magnitude)
    }
    fn exact_fraction(&self) -> Option<Rational> {
        self.as_constant()?.exact_fraction()
    }
    fn pivot_cost(&self) -> i64 {
        0
    }
    fn plus(&self, other: &Node) -> Node {
        Node::of_pairs(vec![[Node::constant(1), self.clone()], [Node::constant(1), other.clone()]])
    }
    fn minus(&self, other: &Node) -> Node {
        Node::of_pairs(vec![[Node::constant(1), self.clone()], [Node::constant(-1), other.clone()]])
    }
    fn times(&self, other: &Node) -> Node {
        Node::of_pairs(vec![[self.clone(), other.clone()]])
    }
    fn dot(a: &[Node], b: &[Node]) -> Node {
        Node::of_pairs(a.iter().zip(b).map(|(a, b)| [a.clone(), b.clone()]).collect())
    }
}

/// Some nodes as a list of operations, each on earlier ones.
pub struct Tape {
    operations: Vec<Operation<usize>>,
    /// The constants in `f64`, at their places.
    constants: Vec<f64>,
    outputs: Vec<usize>,
}

impl Tape {
    pub fn new<'a>(nodes: impl IntoIterator<Item = &'a Node>) -> Tape {
        let mut tape = Tape { operations: Vec::new(), constants: Vec::new(), outputs: Vec::new() };
        let mut places = HashMap::new();
        for node in nodes {
            let place = tape.record(node, &mut places);
            tape.outputs.push(place);
        }
        tape
    }

    pub fn len(&self) -> usize {
        self.outputs.len()
    }

    fn record(&mut self, node: &Node, places: &mut HashMap<*const Operation<Node>, usize>) -> usize {
        if let Some(&place) = places.get(&Arc::as_ptr(&node.0)) {
            return place;
        }
        let operation = match &*node.0 {
            Operation::Constant(value) => Operation::Constant(value.clone()),
            Operation::Variable(index) => Operation::Variable(*index),
            Operation::Dot(pairs) => {
                Operation::Dot(pairs.iter().map(|pair| pair.each_ref().map(|own| self.record(own, places))).collect())
            }
            Operation::Reciprocal(inner) => Operation::Reciprocal(self.record(inner, places)),
        };
        self.constants.push(node.as_constant().and_then(Exact::to_f64).unwrap_or(0.0));
        self.operations.push(operation);
        places.insert(Arc::as_ptr(&node.0), self.operations.len() - 1);
        self.operations.len() - 1
    }

    fn all_values(&self, x: &[f64]) -> Vec<f64> {
        let mut values = self.constants.clone();
        for (place, operation) in self.operations.iter().enumerate() {
            values[place] = match operation {
                Operation::Constant(_) => continue,
                Operation::Variable(index) => x[*index],
                Operation::Dot(pairs) => pairs.iter().map(|[a, b]| values[*a] * values[*b]).sum(),
                Operation::Reciprocal(inner) => values[*inner].recip(),
            };
        }
        values
    }

    pub fn values(&self, x: &[f64]) -> DVector<f64> {
        let values = self.all_values(x);
        DVector::from_iterator(self.outputs.len(), self.outputs.iter().map(|&place| values[place]))
    }

    /// The gradient of each output as a column, by the chain rule from the variables up.
    pub fn gradients(&self, x: &[f64]) -> DMatrix<f64> {
        let (values, n) = (self.all_values(x), x.len());
        let mut all = vec![0.0; n * values.len()];
        for (place, operation) in self.operations.iter().enumerate() {
            let (earlier, own) = all[..n * (place + 1)].split_at_mut(n * place);
            let mut add = |operand: usize, factor: f64| match self.operations[operand] {
                Operation::Constant(_) => {}
                Operation::Variable(index) => own[index] += factor,
                _ => own.iter_mut().zip(&earlier[n * operand..]).for_each(|(sum, slope)| *sum += factor * slope),
            };
            match operation {
                Operation::Constant(_) => {}
                Operation::Variable(_) => add(place, 1.0),
                Operation::Reciprocal(inner) => add(*inner, -values[place].powi(2)),
                Operation::Dot(pairs) => {
                    for &[a, b] in pairs {
                        add(a, values[b]);
                        add(b, values[a]);
                    }
                }
            }
        }
        DMatrix::from_fn(n, self.outputs.len(), |variable, output| all[n * self.outputs[output] + variable])
    }

    /// The outputs in another arithmetic, unless a divisor may vanish.
    pub fn evaluate<T: Scalar>(&self, x: &[T], constant: impl Fn(&Exact) -> Option<T>) -> Option<Vec<T>> {
        let mut values: Vec<T> = Vec::new();
        for operation in &self.operations {
            values.push(match operation {
                Operation::Constant(value) => constant(value)?,
                Operation::Variable(index) => x[*index].clone(),
                Operation::Dot(pairs) => {
                    pairs.iter().map(|[a, b]| values[*a].times(&values[*b])).reduce(|a, b| a.plus(&b))?
                }
                Operation::Reciprocal(inner) => values[*inner].reciprocal()?,
            });
        }
        Some(self.outputs.iter().map(|&place| values[place].clone()).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_and_gradients_are_those_of_the_exact_formula() {
        let (mut random, names) = (fastrand::Rng::with_seed(17), ["x", "y", "z"]);
        let symbols = Exact::symbols(&names);
        for _ in 0..20 {
            let mut term = || {
                Exact::from(random.i32(1..9)) * symbols.iter().map(|own| own.pow(random.usize(0..3))).product::<Exact>()
            };
            let formula = (term() - term() + term()) / (term() + term());
            let point: Vec<Exact> = names.iter().map(|_| Exact::ratio(random.i32(1..20), 8)).collect();
            let at = |own: &Exact| {
                own.substitute(&names.map(String::from).into_iter().zip(point.clone()).collect()).unwrap()
            };
            let tape = Tape::new([&Node::of(&formula, &|name| {
                Node::variable(names.iter().position(|own| *own == name).unwrap())
            })]);
            assert_eq!(tape.evaluate(&point, |own| Some(own.clone())), Some(vec![at(&formula)]));
            let gradient = tape.gradients(&point.iter().map(|own| own.to_f64().unwrap()).collect::<Vec<_>>());
            for (slope, name) in gradient.iter().zip(names) {
                let exact = at(&formula.derivative(name)).to_f64().unwrap();
                assert!((slope - exact).abs() <= 1e-11 * (1.0 + exact.abs()), "{slope} for {exact}");
            }
        }
    }
}
