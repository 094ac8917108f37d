//! Prints the nanoseconds of one emitted step and of one written by hand. `emitted.py` builds and runs it.
#![allow(dead_code)]

mod dopri5;
mod rk4;

use std::hint::black_box;
use std::time::Instant;

/// A ring of coupled nonlinear equations, out of line as a real right-hand side would be.
#[inline(never)]
fn f(t: f64, y: &[f64], out: &mut [f64]) {
    let last = y.len() - 1;
    for (out, pair) in out.iter_mut().zip(y.windows(2)) {
        *out = pair[1] - pair[0] * pair[0];
    }
    out[last] = t * 1e-9 + y[0] - y[last] * y[last];
}

struct Hand {
    k: [Vec<f64>; 7],
    stage: Vec<f64>,
    error: Vec<f64>,
}

impl Hand {
    fn rk4(&mut self, t: f64, h: f64, y: &[f64], y_next: &mut [f64]) {
        let n = y.len();
        let [k1, k2, k3, k4, ..] = &mut self.k;
        let (k1, k2, k3, k4) = (&mut k1[..n], &mut k2[..n], &mut k3[..n], &mut k4[..n]);
        let (stage, y_next) = (&mut self.stage[..n], &mut y_next[..n]);
        f(t, y, k1);
        (0..n).for_each(|i| stage[i] = y[i] + 0.5 * h * k1[i]);
        f(t + 0.5 * h, stage, k2);
        (0..n).for_each(|i| stage[i] = y[i] + 0.5 * h * k2[i]);
        f(t + 0.5 * h, stage, k3);
        (0..n).for_each(|i| stage[i] = y[i] + h * k3[i]);
        f(t + h, stage, k4);
        (0..n).for_each(|i| y_next[i] = y[i] + h / 6.0 * (k1[i] + 2.0 * (k2[i] + k3[i]) + k4[i]));
    }

    /// The first slope is the last of the step before.
    #[rustfmt::skip]
    fn dopri5(&mut self, t: f64, h: f64, y: &[f64], y_next: &mut [f64]) {
        let n = y.len();
        let [k1, k2, k3, k4, k5, k6, k7] = self.k.each_mut().map(|k| &mut k[..n]);
        let (stage, error, y_next) = (&mut self.stage[..n], &mut self.error[..n], &mut y_next[..n]);
        (0..n).for_each(|i| stage[i] = y[i] + h * 0.2 * k1[i]);
        f(t + 0.2 * h, stage, k2);
        (0..n).for_each(|i| stage[i] = y[i] + h * (3. / 40. * k1[i] + 9. / 40. * k2[i]));
        f(t + 0.3 * h, stage, k3);
        (0..n).for_each(|i| stage[i] = y[i] + h * (44. / 45. * k1[i] - 56. / 15. * k2[i] + 32. / 9. * k3[i]));
        f(t + 0.8 * h, stage, k4);
        (0..n).for_each(|i| stage[i] = y[i] + h * (19372. / 6561. * k1[i] - 25360. / 2187. * k2[i] + 64448. / 6561. * k3[i] - 212. / 729. * k4[i]));
        f(t + 8. / 9. * h, stage, k5);
        (0..n).for_each(|i| stage[i] = y[i] + h * (9017. / 3168. * k1[i] - 355. / 33. * k2[i] + 46732. / 5247. * k3[i] + 49. / 176. * k4[i] - 5103. / 18656. * k5[i]));
        f(t + h, stage, k6);
        (0..n).for_each(|i| y_next[i] = y[i] + h * (35. / 384. * k1[i] + 500. / 1113. * k3[i] + 125. / 192. * k4[i] - 2187. / 6784. * k5[i] + 11. / 84. * k6[i]));
        f(t + h, y_next, k7);
        (0..n).for_each(|i| error[i] = h * (71. / 57600. * k1[i] - 71. / 16695. * k3[i] + 71. / 1920. * k4[i] - 17253. / 339200. * k5[i] + 22. / 525. * k6[i] - 0.025 * k7[i]));
        self.k.swap(0, 6);
    }
}

/// The time of a step, and the first component at the end.
#[inline(never)]
fn run(n: usize, mut step: impl FnMut(f64, f64, &[f64], &mut [f64])) -> (f64, f64) {
    let (mut y, mut y_next, steps) = (vec![0.5; n], vec![0.0; n], 2_000_000 / (n + 7));
    let (start, h) = (Instant::now(), black_box(1e-5));
    for count in 0..steps {
        step(count as f64 * h, h, &y, &mut y_next);
        std::mem::swap(&mut y, &mut y_next);
    }
    (start.elapsed().as_secs_f64() * 1e9 / steps as f64, y[0])
}

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    let (n, mut best): (usize, _) = (arguments[2].parse().unwrap(), [f64::MAX; 2]);
    for _ in 0..41 {
        let mut hand = Hand { k: [(); 7].map(|()| vec![0.0; n]), stage: vec![0.0; n], error: vec![0.0; n] };
        let results = if arguments[1] == "rk4" {
            let mut emitted = rk4::Rk4Stepper::new(n);
            [run(n, |t, h, y, out| emitted.step(&mut f, t, h, y, out)), run(n, |t, h, y, out| hand.rk4(t, h, y, out))]
        } else {
            let mut emitted = dopri5::Dopri5Stepper::new(n);
            f(0.0, &vec![0.5; n], &mut hand.k[0]);
            [run(n, |t, h, y, out| (emitted.step(&mut f, t, h, y, out), emitted.accept()).1), run(n, |t, h, y, out| hand.dopri5(t, h, y, out))]
        };
        assert!((results[0].1 - results[1].1).abs() < 1e-10);
        best = [0, 1].map(|i| best[i].min(results[i].0));
    }
    println!("{} {}", best[0], best[1]);
}
