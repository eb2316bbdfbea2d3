//! What a model says of one day.

use super::{HOURS, Hourly, Measure, highest, lowest, mean};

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

    /// A forecast whose `curve` is bent to have the given peak and average.
    ///
    /// The highest hours take most of the change: a day's expected peak lies above its highest
    /// expected hour mainly because the peak's hour is not known.
    pub fn agreed(peak: f64, average: f64, curve: Hourly) -> Self {
        let peak = peak.max(average);
        let (loads, top, middle) = (curve.map(f32::exp), peak.exp() as f32, average.exp() as f32);
        let (least, most, level) = (lowest(&loads), highest(&loads), mean(&loads));
        let range = most - least;
        if range < 1e-5 * most {
            return Self { peak: average, average, hours: Some([average as f32; HOURS]) };
        }
        let lift = (top - middle) - (most - level);
        // Lowering the top along a steep profile could sink it below its neighbours.
        let steep = lift > -0.05 * range;
        let profile =
            loads.map(|load| (load - least) / range).map(|x| if steep { x * x * x * x } else { x });
        let centre = mean(&profile);
        let hours = std::array::from_fn(|hour| {
            let load =
                loads[hour] + (middle - level) + lift * (profile[hour] - centre) / (1.0 - centre);
            load.max(0.1 * least).ln()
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
        let hours = self.hours.iter().flatten().map(|&z| f64::from(z));
        hours.chain([self.peak, self.average]).all(|z| z.abs() < 20.0)
    }
}
