//! The weights that a site has a use for, out of all that a model declares.

use serde::{Deserialize, Serialize};

use super::Prior;

/// A block of weights joins on the first day that one of its features is not zero. So a site pays
/// nothing for a variable or a holiday that it does not have, and one that begins late starts from
/// its prior.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ActiveWeights {
    /// The place of each among all the weights, in the order of joining.
    places: Vec<u16>,
    prior: Prior,
}

impl ActiveWeights {
    /// Lets in the blocks of `all` that have a weight in use.
    pub fn admit(&mut self, all: &Prior, in_use: impl Fn(usize) -> bool) {
        let mut active = vec![false; all.size()];
        self.places.iter().for_each(|&place| active[usize::from(place)] = true);
        for block in all.blocks() {
            if !active[block.start] && block.clone().any(&in_use) {
                self.places.extend(block.clone().map(|place| place as u16));
                self.prior.copy_block(all, block);
            }
        }
    }

    pub fn places(&self) -> &[u16] {
        &self.places
    }

    pub fn prior(&self) -> &Prior {
        &self.prior
    }
}

/// Appends the features at these places.
#[inline]
pub fn gather(places: &[u16], all: &[f64], out: &mut Vec<f64>) {
    out.extend(places.iter().map(|&place| all[usize::from(place)]));
}

/// Puts active weights back at their places among all `N`, with zero for the rest.
pub fn scatter<const N: usize>(places: &[u16], active: &[impl Into<f64> + Copy]) -> [f64; N] {
    let mut all = [0.0; N];
    for (&place, &weight) in places.iter().zip(active) {
        all[usize::from(place)] = weight.into();
    }
    all
}
