//! The calendar's part in a day's load, as terms that each get a learned offset.

use serde::{Deserialize, Serialize};

use super::example::Outputs;
use crate::models::daily::lanes::{LANES, Lanes};
use crate::models::{Day, DayWeather};
use crate::series::DayPattern;

/// Each row of terms has one subject: the week, the season, special days, and named holidays.
pub const ROWS: usize = 4;
const WEEK: usize = 0;
const SEASON: usize = 1;
const SPECIAL: usize = 2;
const NAMED: usize = 3;

/// The sizes, in log load, that the effects of each kind of term are expected to have.
const WEEK_SIZE: f32 = 0.05;
const CROSSED_SIZE: f32 = 0.04;
const SEASON_SIZE: f32 = 0.018;
const HOLIDAY_SIZE: f32 = 0.03;

/// The holidays that have an offset of their own: the first sixteen that the site has seen.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct NamedHolidays(Vec<u32>);

impl NamedHolidays {
    pub fn note(&mut self, day: &Day) {
        if let Some(holiday) = day.kind.holiday
            && self.0.len() < LANES
            && !self.0.contains(&holiday)
        {
            self.0.push(holiday);
        }
    }
}

/// One day's terms. Each is scaled by the size that its effect on log load is expected to have,
/// so that all offsets share one prior of unit spread.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CalendarTerms(pub [Lanes; ROWS]);

impl CalendarTerms {
    pub fn new(day: &Day, holidays: &NamedHolidays) -> Self {
        let mut rows = [[0.0; LANES]; ROWS];
        let (sine, cosine) = day.season().sin_cos();
        rows[WEEK] = week(day, sine as f32, cosine as f32);
        rows[SEASON] = harmonics(sine as f32, cosine as f32);
        for (term, holds) in rows[SPECIAL].iter_mut().zip(special(day)) {
            *term = f32::from(holds) * HOLIDAY_SIZE;
        }
        if let Some(slot) = holidays.0.iter().position(|&known| Some(known) == day.kind.holiday) {
            rows[NAMED][slot] = HOLIDAY_SIZE;
        }
        Self(rows)
    }

    /// The sine and cosine of the day's position in the year.
    pub fn season(&self) -> [f32; 2] {
        [self.0[SEASON][0] / SEASON_SIZE, self.0[SEASON][1] / SEASON_SIZE]
    }

    /// The terms weighed by each output's `offsets`, which hold [`ROWS`] rows an output.
    #[inline(always)]
    pub fn apply(&self, offsets: &[Lanes]) -> Outputs {
        std::array::from_fn(|output| {
            let mut sums = [0.0; LANES];
            for (terms, offsets) in self.0.iter().zip(&offsets[output * ROWS..]) {
                sums = std::array::from_fn(|k| sums[k] + terms[k] * offsets[k]);
            }
            let quarter = |k: usize| (sums[k] + sums[k + 8]) + (sums[k + 4] + sums[k + 12]);
            (quarter(0) + quarter(2)) + (quarter(1) + quarter(3))
        })
    }
}

/// The type of day, and how days off, heating and cooling vary with each other and the season.
fn week(day: &Day, sine: f32, cosine: f32) -> Lanes {
    let kind = &day.kind;
    // A holiday in the working week takes the offset of the weekend day that it resembles.
    let types = match kind.pattern {
        DayPattern::Sunday => [false, false, false, false, true],
        _ if !kind.working() => [false, false, false, true, false],
        _ if kind.after_weekend => [true, false, false, false, false],
        _ if kind.before_weekend => [false, false, true, false, false],
        _ => [false, true, false, false, false],
    };
    let (off, friday) = (f32::from(!kind.working()), f32::from(types[2]));
    let warmth = (day.weather.mean - DayWeather::MILD) / 10.0;
    let (heat, cool) = ((-warmth).max(0.0), (warmth - 0.3).max(0.0));
    let crossed = [
        heat * off,
        heat * sine,
        heat * cosine,
        cool * off,
        cool * sine,
        cool * cosine,
        off * sine,
        off * cosine,
        friday * (heat + cool),
        f32::from(kind.summer_time),
    ];
    let mut terms = [off * WEEK_SIZE; LANES];
    terms[1..6].copy_from_slice(&types.map(|holds| f32::from(holds) * WEEK_SIZE));
    terms[6..].copy_from_slice(&crossed.map(|term| term * CROSSED_SIZE));
    terms
}

/// Eight waves over the year, the shorter ones smaller.
fn harmonics(sine: f32, cosine: f32) -> Lanes {
    let mut terms = [0.0; LANES];
    let mut wave = [sine, cosine];
    for (index, pair) in terms.chunks_exact_mut(2).enumerate() {
        pair.copy_from_slice(&wave.map(|value| value * SEASON_SIZE / (index + 1) as f32));
        wave = [wave[0] * cosine + wave[1] * sine, wave[1] * cosine - wave[0] * sine];
    }
    terms
}

fn special(day: &Day) -> [bool; 11] {
    let kind = &day.kind;
    let (holiday, working) = (kind.holiday.is_some(), kind.working());
    let date = (day.date.month(), day.date.day());
    let year_end = date >= (12, 24) || date <= (1, 2);
    let bridge =
        (kind.before_holiday && kind.after_weekend) || (kind.after_holiday && kind.before_weekend);
    [
        holiday && !kind.weekend,
        holiday && kind.weekend,
        kind.before_holiday && working,
        kind.after_holiday && working,
        (kind.before_holiday || kind.after_holiday) && kind.weekend,
        bridge,
        working && kind.pattern == DayPattern::Saturday,
        year_end && working,
        year_end && !working,
        date == (12, 24),
        date == (12, 25),
    ]
}
