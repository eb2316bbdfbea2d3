//! The calendar's part in a day's load, as terms that each get a learned offset.

use fearless_simd::{Level, dispatch, f32x16, prelude::*};
use serde::{Deserialize, Serialize};

use super::outputs::Outputs;
use crate::models::DayWeather;
use crate::models::calendar::{CalendarFeatures, Wave, WeekPart};
use crate::models::holidays::KnownHolidays;
use crate::models::holidays::{KNOTS, LONG_BREAKS, NAMED_HOLIDAYS, Term};
use crate::models::vector::{LANES, Vector, to_simd};
use crate::series::DayPattern;

/// Each row of terms has one subject: the week, the season, special days, named holidays, and
/// then the weeks around each long break.
pub const ROWS: usize = BREAKS + LONG_BREAKS;
const WEEK: usize = 0;
const SEASON: usize = 1;
const SPECIAL: usize = 2;
const NAMED: usize = 3;
const BREAKS: usize = NAMED + NAMED_HOLIDAYS.div_ceil(LANES);

/// The sizes, in scaled load, that the effects of each kind of term are expected to have.
const WEEK_SIZE: f32 = 0.05;
const CROSSED_SIZE: f32 = 0.04;
const SEASON_SIZE: f32 = 0.018;
const HOLIDAY_SIZE: f32 = 0.03;
const BREAK_SIZE: f32 = 0.05;

/// Heating and cooling count in units of this many degrees from [`DayWeather::MILD`], and cooling
/// begins so many units above it.
const DEGREES_UNIT: f32 = 10.0;
const COOLING_START: f32 = 0.3;

const _: () = assert!(KNOTS <= LANES);

/// One day's terms. Each is scaled by the size that its effect on scaled load is expected to have,
/// so that all offsets share one prior with a standard deviation of one.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CalendarTerms(pub [Vector; ROWS]);

impl CalendarTerms {
    pub fn new(
        calendar: &CalendarFeatures,
        weather: &DayWeather,
        holidays: &KnownHolidays,
    ) -> Self {
        let season =
            Wave { sine: calendar.season.sine as f32, cosine: calendar.season.cosine as f32 };
        let mut rows = [[0.0; LANES]; ROWS];
        rows[WEEK] = week(calendar, season, weather);
        rows[SEASON] = harmonics(season);
        for (term, holds) in rows[SPECIAL].iter_mut().zip(special_days(calendar)) {
            *term = f32::from(holds) * HOLIDAY_SIZE;
        }
        if let Some(Term { index, value }) = holidays.own_term(&calendar.kind) {
            rows[NAMED + index / LANES][index % LANES] = value * HOLIDAY_SIZE;
        }
        for Term { index, value } in holidays.break_terms(&calendar.kind) {
            rows[BREAKS + index / KNOTS][index % KNOTS] = value * BREAK_SIZE;
        }
        Self(rows)
    }

    /// The day's position in the year.
    #[inline]
    pub fn season(&self) -> Wave<f32> {
        let [sine, cosine, ..] = self.0[SEASON];
        Wave { sine: sine / SEASON_SIZE, cosine: cosine / SEASON_SIZE }
    }

    /// The terms weighed by each output's `offsets`, which hold [`ROWS`] rows an output.
    #[inline]
    pub fn apply(&self, offsets: &[Vector]) -> Outputs {
        dispatch!(Level::new(), simd => self.weighed(simd, offsets))
    }

    /// The same, within vector code.
    #[inline(always)]
    pub fn weighed<S: Simd>(&self, simd: S, offsets: &[Vector]) -> Outputs {
        let mut outputs = Outputs::default();
        for (output, offsets) in outputs.iter_mut().zip(offsets.as_chunks::<ROWS>().0) {
            let mut sum = f32x16::splat(simd, 0.0);
            for (terms, offsets) in self.0.iter().zip(offsets) {
                sum += to_simd(simd, terms) * to_simd(simd, offsets);
            }
            *output = sum.reduce_sum();
        }
        outputs
    }
}

/// The type of day, and how days off, heating and cooling vary with each other and the season.
fn week(calendar: &CalendarFeatures, season: Wave<f32>, weather: &DayWeather) -> Vector {
    let Wave { sine, cosine } = season;
    let off = f32::from(!calendar.working);
    let is = |part: WeekPart| f32::from(calendar.resembles == part);
    let warmth = (weather.mean - DayWeather::MILD) / DEGREES_UNIT;
    let heating = (-warmth).max(0.0);
    let cooling = (warmth - COOLING_START).max(0.0);
    let day_types = std::iter::once(off).chain(WeekPart::ALL.map(is));
    let crossed = [
        heating * off,
        heating * sine,
        heating * cosine,
        cooling * off,
        cooling * sine,
        cooling * cosine,
        off * sine,
        off * cosine,
        is(WeekPart::LastWorkday) * (heating + cooling),
        f32::from(calendar.kind.summer_time),
    ];
    let mut terms =
        day_types.map(|term| term * WEEK_SIZE).chain(crossed.map(|term| term * CROSSED_SIZE));
    std::array::from_fn(|_| terms.next().unwrap_or(0.0))
}

/// Eight waves over the year, the shorter ones smaller.
fn harmonics(season: Wave<f32>) -> Vector {
    let mut terms = [0.0; LANES];
    for ((pair, wave), order) in terms.chunks_exact_mut(2).zip(season.harmonics()).zip(1_u8..) {
        pair.copy_from_slice(&wave.terms().map(|term| term * SEASON_SIZE / f32::from(order)));
    }
    terms
}

fn special_days(calendar: &CalendarFeatures) -> [bool; 11] {
    let CalendarFeatures { kind, working, near_holiday, within_break, .. } = *calendar;
    [
        calendar.weekday_holiday(),
        kind.holiday.is_some() && kind.weekend,
        near_holiday.day_before && working,
        near_holiday.day_after && working,
        near_holiday.adjacent && kind.weekend,
        near_holiday.bridge,
        working && kind.pattern == DayPattern::Saturday,
        within_break && working,
        kind.in_lieu && !kind.weekend,
        kind.worked_weekend,
        kind.partial_holiday.is_some() && working,
    ]
}
