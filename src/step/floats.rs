//! The two arithmetics of a run: `f64`, and MPFR at any precision.

use super::matrix::{self, Lu};
use super::real::{Matrix, Real};
use crate::algebra::{Ball, Function};
use nalgebra::{DMatrix, DVectorViewMut, Dyn};
use rug::ops::PowAssign;
use rug::{Assign, Float};

/// Past 2 to this power a `Float` counts as overflowed: its sine alone would take minutes.
const LARGEST_EXPONENT: i32 = 1 << 20;

fn to_nalgebra(matrix: &Matrix<f64>) -> DMatrix<f64> {
    DMatrix::from_fn(matrix.len(), matrix.len(), |i, j| matrix[i][j])
}

fn from_nalgebra(matrix: &DMatrix<f64>) -> Matrix<f64> {
    matrix.row_iter().map(|row| row.iter().copied().collect()).collect()
}

impl Real for f64 {
    type Factors = nalgebra::LU<f64, Dyn, Dyn>;
    const IS_FIXED: bool = true;

    fn from_f64(value: f64, _: u32) -> f64 {
        value
    }
    fn from_ball(value: &Ball, _: u32) -> f64 {
        value.to_f64()
    }
    fn to_ball(&self) -> Ball {
        Ball::float(&Float::with_val(64, self))
    }
    fn to_f64(&self) -> f64 {
        *self
    }
    fn bits(&self) -> u32 {
        f64::MANTISSA_DIGITS
    }
    fn set(&mut self, value: &f64) {
        *self = *value;
    }
    fn clear(&mut self) {
        *self = 0.0;
    }
    fn add_product(&mut self, a: &f64, b: &f64) {
        *self += a * b;
    }
    fn apply(&mut self, function: Function) {
        *self = match function {
            Function::Sqrt => self.sqrt(),
            Function::Cbrt => self.cbrt(),
            Function::Exp => self.exp(),
            Function::Log => self.ln(),
            Function::Sin => self.sin(),
            Function::Cos => self.cos(),
            Function::Tan => self.tan(),
            Function::Asin => self.asin(),
            Function::Acos => self.acos(),
            Function::Atan => self.atan(),
            Function::Sinh => self.sinh(),
            Function::Cosh => self.cosh(),
            Function::Tanh => self.tanh(),
            Function::Abs => self.abs(),
            Function::Sign if *self == 0.0 => 0.0,
            Function::Sign => self.signum(),
        }
    }
    fn raise(&mut self, exponent: &f64) {
        *self = self.powf(*exponent);
    }
    fn raise_whole(&mut self, exponent: i32) {
        *self = self.powi(exponent);
    }
    fn is_zero(&self) -> bool {
        *self == 0.0
    }
    fn is_finite(&self) -> bool {
        f64::is_finite(*self)
    }
    fn log_size(&self) -> f64 {
        self.abs().log2()
    }
    fn factor(matrix: Matrix<f64>, least: f64) -> Option<Self::Factors> {
        Some(to_nalgebra(&matrix).lu())
            .filter(|factors| factors.u().diagonal().iter().all(|pivot| pivot.log_size() >= least))
    }
    fn solve(factors: &Self::Factors, rhs: &mut [f64]) {
        let n = rhs.len();
        factors.solve_mut(&mut DVectorViewMut::from_slice(rhs, n));
    }
    fn product(a: &Matrix<f64>, b: &Matrix<f64>) -> Matrix<f64> {
        from_nalgebra(&(to_nalgebra(a) * to_nalgebra(b)))
    }
    fn diagonalise(matrix: &Matrix<f64>) -> (Vec<f64>, Matrix<f64>) {
        let spectrum = to_nalgebra(matrix).symmetric_eigen();
        (spectrum.eigenvalues.iter().copied().collect(), from_nalgebra(&spectrum.eigenvectors.transpose()))
    }
}

impl Real for Float {
    type Factors = Lu<Float>;
    const IS_FIXED: bool = false;

    fn from_f64(value: f64, bits: u32) -> Float {
        Float::with_val(bits, value)
    }
    fn from_ball(value: &Ball, bits: u32) -> Float {
        value.to_float(bits)
    }
    fn to_ball(&self) -> Ball {
        Ball::float(self)
    }
    fn to_f64(&self) -> f64 {
        Float::to_f64(self)
    }
    fn bits(&self) -> u32 {
        self.prec()
    }
    fn set(&mut self, value: &Float) {
        self.assign(value);
    }
    fn clear(&mut self) {
        self.assign(rug::float::Special::Zero);
    }
    fn add_product(&mut self, a: &Float, b: &Float) {
        *self += a * b;
    }
    fn apply(&mut self, function: Function) {
        match function {
            _ if !Real::is_finite(self) && !self.is_infinite() => self.assign(f64::NAN),
            Function::Sqrt => self.sqrt_mut(),
            Function::Cbrt => self.cbrt_mut(),
            Function::Exp => self.exp_mut(),
            Function::Log => self.ln_mut(),
            Function::Sin => self.sin_mut(),
            Function::Cos => self.cos_mut(),
            Function::Tan => self.tan_mut(),
            Function::Asin => self.asin_mut(),
            Function::Acos => self.acos_mut(),
            Function::Atan => self.atan_mut(),
            Function::Sinh => self.sinh_mut(),
            Function::Cosh => self.cosh_mut(),
            Function::Tanh => self.tanh_mut(),
            Function::Abs => self.abs_mut(),
            Function::Sign if Float::is_zero(self) => {}
            Function::Sign => self.signum_mut(),
        }
    }
    fn raise(&mut self, exponent: &Float) {
        self.pow_assign(exponent);
    }
    fn raise_whole(&mut self, exponent: i32) {
        if exponent == 2 { self.square_mut() } else { self.pow_assign(exponent) }
    }
    fn is_zero(&self) -> bool {
        Float::is_zero(self)
    }
    fn is_finite(&self) -> bool {
        self.get_exp().map_or(Float::is_zero(self), |exponent| exponent < LARGEST_EXPONENT)
    }
    fn log_size(&self) -> f64 {
        let (mantissa, exponent) = self.to_f64_exp();
        mantissa.abs().log2() + f64::from(exponent)
    }
    fn factor(matrix: Matrix<Float>, least: f64) -> Option<Lu<Float>> {
        Lu::new(matrix, least)
    }
    fn solve(factors: &Lu<Float>, rhs: &mut [Float]) {
        factors.solve(rhs);
    }
    fn product(a: &Matrix<Float>, b: &Matrix<Float>) -> Matrix<Float> {
        matrix::product(a, b)
    }
    fn diagonalise(matrix: &Matrix<Float>) -> (Vec<Float>, Matrix<Float>) {
        matrix::jacobi(matrix.clone())
    }
}
