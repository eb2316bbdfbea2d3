//! What a model says of one day.

use crate::series::{HOURS, Hourly, Measure, PerMeasure, highest, lowest, mean};

/// A curve whose range is under this share of its peak is flat. These four are judgements.
const FLAT_SHARE: f32 = 1e-5;
/// A peak that must fall by more than this share of the range takes the whole curve with it.
const MOST_STEEP_FALL: f32 = 0.05;
/// Bending takes no hour below this share of the lowest.
const FLOOR_SHARE: f32 = 0.1;
/// No load is this far from its reference, in scaled load.
const LARGEST_SCALED_LOAD: f64 = 20.0;

/// One day's forecast, in scaled load.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Prediction {
    pub peak: f64,
    pub average: f64,
    /// By clock hour. Daily models have none.
    pub hours: Option<Hourly>,
}

impl Prediction {
    pub fn of_hours(hours: Hourly) -> Self {
        let average = mean(&hours.map(f32::exp)).ln();
        Self { peak: highest(&hours).into(), average: average.into(), hours: Some(hours) }
    }

    /// A daily model's forecast.
    pub fn of_measures(PerMeasure { peak, average }: PerMeasure<f64>) -> Self {
        Self { peak, average, hours: None }
    }

    /// A forecast whose `curve` is bent to have the given peak and average.
    ///
    /// The highest hours take most of the change: a day's expected peak lies above its highest
    /// expected hour mainly because the peak's hour is not known.
    pub fn agreed(peak: f64, average: f64, curve: Hourly) -> Self {
        let peak = peak.max(average);
        let loads = curve.map(f32::exp);
        let wanted = PerMeasure { peak, average }.map(|scaled| scaled.exp() as f32);
        let given = PerMeasure { peak: highest(&loads), average: mean(&loads) };
        let least = lowest(&loads);
        let range = given.peak - least;
        if range < FLAT_SHARE * given.peak {
            return Self { peak: average, average, hours: Some([average as f32; HOURS]) };
        }
        let lift = (wanted.peak - wanted.average) - (given.peak - given.average);
        // Lowering the top along a steep profile could sink it below its neighbours.
        let steep = lift > -MOST_STEEP_FALL * range;
        let profile =
            loads.map(|load| (load - least) / range).map(|x| if steep { x * x * x * x } else { x });
        let centre = mean(&profile);
        let hours = std::array::from_fn(|hour| {
            let load = loads[hour]
                + (wanted.average - given.average)
                + lift * (profile[hour] - centre) / (1.0 - centre);
            load.max(FLOOR_SHARE * least).ln()
        });
        Self { peak, average, hours: Some(hours) }
    }

    pub fn measure(&self, measure: Measure) -> f64 {
        match measure {
            Measure::Peak => self.peak,
            Measure::Average => self.average,
        }
    }

    /// False if any value is not finite, or is beyond anything that load could do.
    pub fn is_sane(&self) -> bool {
        let hours = self.hours.iter().flatten().map(|&load| f64::from(load));
        hours.chain([self.peak, self.average]).all(|load| load.abs() < LARGEST_SCALED_LOAD)
    }
}
