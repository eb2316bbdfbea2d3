//! The good load of the last four weeks, with which the load guard compares each hour.

use serde::{Deserialize, Serialize};

use crate::series::HOURS;

/// A day, in hour numbers.
pub const DAY: i64 = HOURS as i64;
/// How many hours of good load are remembered.
pub const MEMORY_HOURS: i64 = 28 * DAY;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GoodHour {
    pub hour_number: i64,
    pub load: f64,
}

/// The least and the most good load of late.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Envelope {
    pub least: f64,
    pub most: f64,
}

impl Envelope {
    /// The largest magnitude.
    pub fn size(&self) -> f64 {
        self.least.abs().max(self.most.abs())
    }

    fn including(self, load: f64) -> Self {
        Self { least: self.least.min(load), most: self.most.max(load) }
    }
}

/// A load for each of the last [`MEMORY_HOURS`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct HourRing {
    /// By hour number modulo [`MEMORY_HOURS`]; NaN where there was none.
    loads: Vec<f64>,
    newest: Option<i64>,
}

impl Default for HourRing {
    fn default() -> Self {
        Self { loads: vec![f64::NAN; MEMORY_HOURS as usize], newest: None }
    }
}

impl HourRing {
    /// NaN if the hour had no load, or is no longer remembered.
    pub fn at(&self, hour_number: i64) -> f64 {
        match self.newest {
            Some(newest) if (0..MEMORY_HOURS).contains(&(newest - hour_number)) => {
                self.loads[place(hour_number)]
            }
            _ => f64::NAN,
        }
    }

    pub fn push(&mut self, hour_number: i64, load: f64) {
        let previous = self.newest.replace(hour_number).unwrap_or(hour_number);
        for skipped in (previous + 1).max(hour_number - MEMORY_HOURS)..hour_number {
            self.loads[place(skipped)] = f64::NAN;
        }
        self.loads[place(hour_number)] = load;
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct RecentLoad {
    ring: HourRing,
    newest: Option<GoodHour>,
    good_hours: i64,
    envelope: Envelope,
}

impl RecentLoad {
    pub fn newest(&self) -> Option<GoodHour> {
        self.newest
    }

    /// How many there have ever been.
    pub fn good_hours(&self) -> i64 {
        self.good_hours
    }

    pub fn envelope(&self) -> Envelope {
        self.envelope
    }

    /// The good load of an hour, or NaN if it had none or is no longer remembered.
    pub fn at(&self, hour_number: i64) -> f64 {
        self.ring.at(hour_number)
    }

    pub fn push(&mut self, hour_number: i64, load: f64) {
        let previous = self.newest.map_or(hour_number, |newest| newest.hour_number);
        self.ring.push(hour_number, load);
        // The envelope narrows once a day, but not after an outage has emptied the memory.
        let new_day = previous.div_euclid(DAY) < hour_number.div_euclid(DAY);
        let alone = Envelope { least: load, most: load };
        self.envelope = if self.newest.is_none() {
            alone
        } else if new_day && hour_number - previous < DAY {
            self.ring.loads.iter().copied().fold(alone, Envelope::including)
        } else {
            self.envelope.including(load)
        };
        self.newest = Some(GoodHour { hour_number, load });
        self.good_hours += 1;
    }

    /// After a very large shift of level, earlier days say nothing of the coming ones.
    pub fn forget_references(&mut self) {
        self.ring.loads.fill(f64::NAN);
    }
}

fn place(hour_number: i64) -> usize {
    hour_number.rem_euclid(MEMORY_HOURS) as usize
}

/// What a quantity did at the same hours of earlier days.
#[derive(Clone, Copy, Default)]
pub struct Reference {
    pub least: f64,
    pub mean: f64,
    most: f64,
}

impl Reference {
    const DAYS: i64 = 14;
    /// Fewer days would not have both weekends and working days.
    pub const LEAST_DAYS: i64 = 7;

    /// `value` is given how many hours to look back. The hours either side count for the range,
    /// because after a change of the clocks some loads keep to the old time.
    pub fn of(value: impl Fn(i64) -> f64) -> Option<Self> {
        let mut envelope = Envelope { least: f64::MAX, most: f64::MIN };
        let mut sum = 0.0;
        let mut days = 0;
        for back in (1..=Self::DAYS).map(|days| days * DAY) {
            let same_hour = value(back);
            envelope = envelope.including(value(back - 1)).including(same_hour);
            envelope = envelope.including(value(back + 1));
            if same_hour.is_finite() {
                sum += same_hour;
                days += 1;
            }
        }
        let Envelope { least, most } = envelope;
        (days >= Self::LEAST_DAYS).then(|| Self { least, mean: sum / days as f64, most })
    }

    /// With its range widened to what it would be at `factor` times the load.
    pub fn also_times(self, factor: f64) -> Self {
        let least = self.least.min(self.least * factor);
        Self { least, most: self.most.max(self.most * factor), ..self }
    }

    pub fn holds(&self, value: f64, margin: f64) -> bool {
        (self.least - margin..=self.most + margin).contains(&value)
    }
}
