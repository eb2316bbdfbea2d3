//! The output vector of a daily network.

use crate::series::Measure;

/// The networks learn the peak, the average, and the load of the day's last hours. The third is
/// never served: its residual is the freshest news of how tomorrow will differ.
pub const OUTPUTS: usize = 3;

/// A value for each output, in that order.
pub type Outputs = [f32; OUTPUTS];

/// A measure's index in [`Outputs`].
pub const fn output_of(measure: Measure) -> usize {
    match measure {
        Measure::Peak => 0,
        Measure::Average => 1,
    }
}

/// The mean over the peak and the average.
#[inline]
pub fn mean_absolute_error(actual: Outputs, forecast: Outputs) -> f32 {
    let error = |measure| (actual[output_of(measure)] - forecast[output_of(measure)]).abs();
    (error(Measure::Peak) + error(Measure::Average)) / 2.0
}
