//! Places Gaussian terms along one variable, without supervision.
//!
//! Equations 6 to 9 of "Fuzzy neural networks for time-series forecasting of electric load".

use serde::{Deserialize, Serialize};

use super::value_range::ValueRange;

/// The membership function `exp(-((x - centre) / width)^2)`. The papers' `b` is `width^2`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Gaussian {
    pub centre: f64,
    pub width: f64,
}

impl Gaussian {
    #[inline]
    pub fn membership(self, x: f64) -> f64 {
        (-((x - self.centre) / self.width).powi(2)).exp()
    }
}

/// Spreads `count` centres over `range`; then each of `values` draws the nearest towards itself,
/// at a falling rate. A term's width is the distance to its nearest neighbour over `overlap`.
///
/// The centres stay in rising order, since one never moves past a value that is nearest to it.
pub fn place(values: &[f64], range: ValueRange, count: usize, overlap: f64) -> Vec<Gaussian> {
    /// A centre's starting place counts for this many values, by our judgement.
    const INERTIA: f64 = 4.0;
    let step = range.span() / count as f64;
    let mut centres: Vec<f64> = (0..count).map(|k| range.low + step * (k as f64 + 0.5)).collect();
    let mut wins = vec![INERTIA; count];
    for &value in values {
        let nearest = centres.windows(2).filter(|pair| pair[0] + pair[1] < 2.0 * value).count();
        wins[nearest] += 1.0;
        centres[nearest] += (value - centres[nearest]) / wins[nearest];
    }
    let term = |&centre: &f64| {
        let distances = centres.iter().map(|other| (other - centre).abs()).filter(|&d| d > 0.0);
        // Two centres that meet on a cluster would otherwise cover nothing else.
        let nearest = distances.fold(range.span(), f64::min).max(step / 2.0);
        Gaussian { centre, width: nearest / overlap }
    };
    centres.iter().map(term).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn centres_find_the_clusters_and_widths_follow_the_nearest_neighbour() {
        let values: Vec<f64> = [1.0, 4.0, 9.0].repeat(300);
        let terms = place(&values, ValueRange::of(values.iter().copied(), 1.0), 3, 2.0);
        for (term, (centre, width)) in terms.iter().zip([(1.0, 1.5), (4.0, 1.5), (9.0, 2.5)]) {
            assert!((term.centre - centre).abs() < 0.03, "{term:?}");
            assert!((term.width - width).abs() < 0.03, "{term:?}");
        }
    }

    #[test]
    fn a_constant_variable_still_gets_terms_of_some_width() {
        let terms = place(&[14.0; 50], ValueRange::of([14.0], 6.0), 3, 1.0);
        assert_eq!(terms.iter().map(|term| term.centre).collect::<Vec<_>>(), [12.0, 14.0, 16.0]);
        assert!(terms.iter().all(|term| term.width == 2.0));
    }
}
