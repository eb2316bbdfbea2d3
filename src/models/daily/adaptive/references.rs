//! From a network to a forecast, by way of the latest normal days.
//!
//! Each reference day gives an opinion: its own load, plus the network's correction for how the
//! day forecast differs from it. That correction does not depend on how far apart the days are,
//! so one network serves every gap. What does depend on the gap is how to pool the opinions.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::Network;
use super::example::{Example, Inputs, OUTPUTS, Outputs, Weather};
use crate::models::MAX_GAP;
use crate::models::daily::lanes::{LANES, Lanes};
use crate::models::kalman::{Filter, Noise, Prior};
use crate::series::{Measure, days_between};

/// A reference day counts this much of the one after it, until the pool has learned better.
const FADE: f32 = 0.85;

/// Up to sixteen normal days, newest first, a day to a lane.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct References {
    /// In the order of [`Weather::ALL`].
    weather: [Lanes; Weather::ALL.len()],
    /// Load less the network's [`Network::effect`].
    residue: [Lanes; OUTPUTS],
    days: Vec<Kind>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Kind {
    date: Date,
    weekday: u8,
    working: bool,
}

/// What one reference day says of the day forecast.
#[derive(Clone, Copy, Debug)]
pub struct Opinion {
    from: Kind,
    load: Outputs,
}

impl References {
    /// The last of `examples`, as `network` sees them.
    pub fn new(network: &impl Network, examples: &[Example]) -> Self {
        let (mut weather, mut residue) = ([[0.0; LANES]; _], [[0.0; LANES]; _]);
        let mut days = Vec::with_capacity(LANES);
        for (lane, Example { inputs, load }) in examples.iter().rev().take(LANES).enumerate() {
            weather.iter_mut().zip(inputs.weather).for_each(|(row, value)| row[lane] = value);
            for ((row, load), effect) in residue.iter_mut().zip(load).zip(network.effect(inputs)) {
                row[lane] = load - effect;
            }
            days.push(Kind { date: inputs.date, weekday: inputs.weekday, working: inputs.working });
        }
        Self { weather, residue, days }
    }

    pub fn weather(&self, figure: Weather) -> &Lanes {
        &self.weather[figure as usize]
    }

    /// Each day's share in the plain forecast. They add up to one.
    pub fn shares(&self) -> Lanes {
        let mut shares = [0.0; LANES];
        shares.iter_mut().zip(fading(self.days.len())).for_each(|(slot, share)| *slot = share);
        shares
    }

    /// Days from the newest reference to `date`.
    pub fn gap_to(&self, date: Date) -> usize {
        self.days.first().map_or(1, |newest| days_between(newest.date, date).max(1) as usize)
    }

    pub fn opinions(&self, network: &impl Network, target: &Inputs) -> Vec<Opinion> {
        let effect = network.effect(target);
        let correction = network.correction(self, target);
        let opinion = |(lane, &from): (usize, &Kind)| {
            let load = |k: usize| self.residue[k][lane] + effect[k] + correction[k][lane];
            Opinion { from, load: std::array::from_fn(load) }
        };
        self.days.iter().enumerate().map(opinion).collect()
    }
}

/// `count` shares that fade with age and add up to one.
fn fading(count: usize) -> impl Iterator<Item = f32> {
    let powers = || std::iter::successors(Some(1.0), |share| Some(share * FADE)).take(count);
    let total: f32 = powers().sum();
    powers().map(move |share| share / total)
}

/// The opinions' mean, the newer weighted more.
pub fn plain_forecast(opinions: &[Opinion]) -> Outputs {
    let opinions = &opinions[..opinions.len().min(LANES)];
    let mut sum = [0.0; OUTPUTS];
    for (opinion, share) in opinions.iter().zip(fading(opinions.len())) {
        sum.iter_mut().zip(opinion.load).for_each(|(sum, load)| *sum += share * load);
    }
    sum
}

const CUES: usize = 8;

/// How far groups of opinions lie from the plain forecast: the inputs of a [`Pooling`].
pub struct Cues {
    plain: Outputs,
    /// For the peak and the average.
    cues: [[f64; CUES]; 2],
}

impl Cues {
    /// `opinions` is newest first, and not empty.
    pub fn new(opinions: &[Opinion], target: &Inputs) -> Self {
        let opinions = &opinions[..opinions.len().min(LANES)];
        let plain = plain_forecast(opinions);
        let lean = |most: usize, chosen: &dyn Fn(Kind) -> bool| {
            let (mut sum, mut count) = ([0.0; OUTPUTS], 0.0_f32);
            for opinion in opinions.iter().filter(|opinion| chosen(opinion.from)).take(most) {
                sum = std::array::from_fn(|k| sum[k] + opinion.load[k] - plain[k]);
                count += 1.0;
            }
            sum.map(|sum| f64::from(sum / count.max(1.0)))
        };
        let [newest, three, all] = [1, 3, LANES].map(|most| lean(most, &|_| true));
        let same_weekday = lean(2, &|from| from.weekday == target.weekday);
        let same_type = lean(4, &|from| from.working == target.working);
        let alike = f64::from(opinions[0].from.working == target.working) - 0.5;
        let cues = [0, 1].map(|k| {
            let [peak, average, late] = newest;
            [
                peak,
                average,
                late,
                three[k],
                all[k],
                same_weekday[k],
                same_type[k],
                alike * newest[k],
            ]
        });
        Self { plain, cues }
    }
}

/// The weights of the [`Cues`] at one gap, for the peak and the average.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Pooling([[f32; CUES]; 2]);

impl Pooling {
    pub fn forecast(&self, cues: &Cues, measure: Measure) -> f64 {
        let k = measure as usize;
        let terms = self.0[k].iter().zip(cues.cues[k]).map(|(&w, cue)| f64::from(w) * cue);
        f64::from(cues.plain[k]) + terms.sum::<f64>()
    }
}

/// Learns a [`Pooling`] for each gap.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pool {
    prior: Prior,
    filters: Vec<[Filter; 2]>,
}

impl Pool {
    const NOISE: Noise = Noise { std_dev: 0.025, huber_k: 1.2 };

    pub fn new() -> Self {
        let mut prior = Prior::default();
        prior.independent(CUES, 0.15, 0.03);
        let filters = vec![[Filter::new(&prior), Filter::new(&prior)]; MAX_GAP];
        Self { prior, filters }
    }

    /// Learns at each gap from the opinions of the days that were at least so long before.
    pub fn learn(&mut self, mut opinions: &[Opinion], outcome: &Example) {
        for (gap, filters) in (1..).zip(&mut self.filters) {
            let Some(newest) = opinions.first() else { return };
            if days_between(newest.from.date, outcome.inputs.date) != gap {
                continue;
            }
            let Cues { plain, cues } = Cues::new(opinions, &outcome.inputs);
            for (k, (filter, cues)) in filters.iter_mut().zip(&cues).enumerate() {
                let error = f64::from(outcome.load[k] - plain[k]) - filter.predict(cues);
                filter.drift(&self.prior, 1.0);
                filter.update(cues, error, Self::NOISE);
            }
            opinions = &opinions[1..];
        }
    }

    pub fn poolings(&self) -> [Pooling; MAX_GAP] {
        let weights = |filter: &Filter| std::array::from_fn(|k| filter.weights()[k] as f32);
        std::array::from_fn(|gap| Pooling(self.filters[gap].each_ref().map(weights)))
    }
}
