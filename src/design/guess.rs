//! Where the descents start.

use crate::method::Entry;
use fastrand::Rng;
use std::collections::BTreeMap;

/// The entries of A stray from their row's mean by up to this much, and the weights by a little.
const STRAYING: (f64, f64) = (2.0, 0.3);

/// A random tableau whose nodes rise through [0, 1], as those of good methods do. Entries that are drawn one by one give
/// nodes in no order, and a descent seldom sorts them. `is_tame` keeps the entries near to positive ones.
pub fn random(entries: &[Option<Entry>], stages: usize, is_tame: bool, random: &mut Rng) -> Vec<f64> {
    let mut rows: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (place, entry) in entries.iter().enumerate() {
        match entry {
            Some(Entry::A(i, _)) => rows.entry(*i).or_default().push(place),
            Some(Entry::B(_)) => rows.entry(stages).or_default().push(place),
            _ => {}
        }
    }
    let mut nodes: Vec<f64> = rows.range(..stages).map(|_| random.f64()).collect();
    nodes.sort_by(f64::total_cmp);
    let mut values: Vec<f64> = entries.iter().map(|_| random.f64()).collect();
    for (k, places) in rows.values().enumerate() {
        let (sum, wide) = nodes.get(k).map_or((1.0, STRAYING.1), |&node| (node, STRAYING.0 * random.f64()));
        let width = if is_tame { 1.0 / stages as f64 } else { wide };
        let noise: Vec<f64> = places.iter().map(|&place| width * (2.0 * values[place] - 1.0)).collect();
        let mean = (sum - noise.iter().sum::<f64>()) / places.len() as f64;
        for (&place, own) in places.iter().zip(noise) {
            values[place] = mean + own;
        }
    }
    values
}

/// Nearly Chebyshev's method for a real interval of this length, whose stages are bounded there.
pub fn stabilised(entries: &[Option<Entry>], stages: usize, length: f64, random: &mut Rng) -> Vec<f64> {
    let value = |entry: &Option<Entry>| {
        let (row, column) = match *entry {
            Some(Entry::A(i, j)) => (i as f64, j as f64),
            Some(Entry::B(j)) => (stages as f64, j as f64),
            _ => return random.f64(),
        };
        // The stages amplify a change by about s³.
        let noise = (random.f64() - 0.5) / (stages as f64).powi(3);
        (row - column) * if column == 0.0 { 2.0 } else { 4.0 } / length * (1.0 + noise)
    };
    entries.iter().map(value).collect()
}
