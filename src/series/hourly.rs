//! A value for each hour of a day's clock.

/// Clock hours in a day. A repeated hour is averaged, and a skipped one has no load.
pub const HOURS: usize = 24;

/// A value for each clock hour.
pub type Hourly = [f32; HOURS];

#[inline]
pub fn mean(values: &[f32]) -> f32 {
    values.iter().sum::<f32>() / values.len() as f32
}

#[inline]
pub fn highest(values: &[f32]) -> f32 {
    values.iter().copied().fold(f32::MIN, f32::max)
}

#[inline]
pub fn lowest(values: &[f32]) -> f32 {
    values.iter().copied().fold(f32::MAX, f32::min)
}

/// Fills the NaNs of `values` with `guide`, moved by how far the known values lie from it.
///
/// That departure is interpolated between known values, and shrinks by the factor `fade` with
/// each hour beyond them. `before` is the departure in the hour before the first.
pub fn fill_holes(values: &Hourly, guide: &Hourly, before: Option<f32>, fade: f32) -> Hourly {
    let known =
        |hour: usize| values[hour].is_finite().then(|| (hour as i32, values[hour] - guide[hour]));
    std::array::from_fn(|hour| {
        if values[hour].is_finite() {
            return values[hour];
        }
        let left = (0..hour).rev().find_map(known).or(before.map(|departure| (-1, departure)));
        let at = hour as i32;
        guide[hour]
            + match (left, (hour..HOURS).find_map(known)) {
                (Some((from, a)), Some((to, b))) => {
                    a + (b - a) * (at - from) as f32 / (to - from) as f32
                }
                (Some((edge, departure)), None) | (None, Some((edge, departure))) => {
                    departure * fade.powi((at - edge).abs())
                }
                (None, None) => 0.0,
            }
    })
}
