//! What operators know and the models cannot: overrides of the forecast, and events in the load.

use std::ops::Range;

use jiff::Timestamp;

use super::invalid::check_text;
use super::{HourMap, Invalid, quoted};

// These are judgements, meant to catch a slip such as 110 for 1.1.
const LARGEST_FACTOR: f64 = 10.0;
const LARGEST_LOAD: f64 = 1e12;
const LONGEST_REASON: usize = 500;
const LONGEST_NAME: usize = 100;
/// Load that events leave less than this share of says too little of what it would have been.
const LEAST_TELLING_FACTOR: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AdjustmentKind {
    /// The operator's judgement of the forecast. Learning knows nothing of it.
    Override,
    /// The load really differs, so the models learn the readings with it taken out.
    Event,
}

impl AdjustmentKind {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Override => "override",
            Self::Event => "event",
        }
    }

    pub fn parse(text: &str) -> Result<Self, Invalid> {
        let found = [Self::Override, Self::Event].into_iter().find(|kind| kind.as_str() == text);
        found.ok_or_else(|| Invalid(format!("kind is {}; use override or event", quoted(text))))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Add,
    Multiply,
    Set,
}

impl Operation {
    pub const ALL: [Self; 3] = [Self::Add, Self::Multiply, Self::Set];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Add => "add",
            Self::Multiply => "multiply",
            Self::Set => "set",
        }
    }
}

/// What an adjustment does, to which time, and why.
#[derive(Clone, Debug, PartialEq)]
pub struct Terms {
    pub kind: AdjustmentKind,
    pub from: Timestamp,
    /// Not included. `None` for a lasting event.
    pub to: Option<Timestamp>,
    pub operation: Operation,
    pub amount: f64,
    pub reason: String,
}

/// Who made or withdrew an adjustment, and when.
#[derive(Clone, Debug, PartialEq)]
pub struct Signature {
    pub time: Timestamp,
    pub by: Option<String>,
    /// The site's newest load reading at that time.
    pub newest_load: Option<Timestamp>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Adjustment {
    pub id: i64,
    pub terms: Terms,
    pub created: Signature,
    pub withdrawn: Option<Signature>,
}

impl Terms {
    pub fn check(&self) -> Result<(), Invalid> {
        let Self { kind, from, to, operation, amount, ref reason } = *self;
        let name = operation.as_str();
        let fault = match (kind, operation, to) {
            (_, _, Some(to)) if to <= from => format!("to ({to}) must be later than from ({from})"),
            (AdjustmentKind::Override, _, None) => {
                "to is missing; give an override an end, or make a lasting change an event".into()
            }
            (AdjustmentKind::Event, Operation::Set, _) => format!(
                "set is {amount}, but an event cannot use set, since it could not be taken out of \
                 the readings; use add or multiply"
            ),
            (_, Operation::Multiply, _) if !(0.0..=LARGEST_FACTOR).contains(&amount) => {
                format!("multiply is {amount:?}; use 0 to {LARGEST_FACTOR}, as in 1.05 for 5% more")
            }
            _ if !(-LARGEST_LOAD..=LARGEST_LOAD).contains(&amount) => {
                format!("{name} is {amount:e}; use a load of at most {LARGEST_LOAD:e} either way")
            }
            _ if reason.chars().count() > LONGEST_REASON || reason.contains('\0') => format!(
                "reason is {}; use at most {LONGEST_REASON} characters, none of them NUL",
                quoted(reason)
            ),
            _ => return Ok(()),
        };
        Err(Invalid(fault))
    }

    pub fn overlaps(&self, period: &Range<Timestamp>) -> bool {
        self.from < period.end && self.to.is_none_or(|to| to > period.start)
    }

    /// An hour's load is its mean, so a part of the hour counts by its share. A load that is set
    /// is no surer than the forecast was, and keeps the band's width.
    fn map_of(&self, hour: &Range<Timestamp>) -> HourMap {
        let end = self.to.map_or(hour.end, |to| to.min(hour.end));
        let covered = self.from.max(hour.start).duration_until(end);
        let share = covered.div_duration_f64(hour.start.duration_until(hour.end));
        let add = share * self.amount;
        match self.operation {
            Operation::Add => HourMap { add, ..HourMap::SAME },
            Operation::Set => HourMap { factor: 1.0 - share, add, ..HourMap::SAME },
            Operation::Multiply => {
                let factor = (1.0 - share) + share * self.amount;
                HourMap { factor, add: 0.0, band_factor: factor }
            }
        }
    }
}

impl Signature {
    /// Refuses a person's name that is too long, or is not one line.
    pub fn check_name(field: &str, name: &str) -> Result<(), Invalid> {
        check_text(field, name, 1, LONGEST_NAME)
    }
}

impl Adjustment {
    /// No stored adjustment has this id.
    const OF_PARTS: i64 = 0;

    /// What the adjustments of a total's parts add to its load. It counts as an override, since
    /// the parts' events are taken out of their own readings.
    pub fn of_parts(from: Timestamp, to: Option<Timestamp>, amount: f64) -> Self {
        let (kind, operation) = (AdjustmentKind::Override, Operation::Add);
        Self {
            id: Self::OF_PARTS,
            terms: Terms { kind, from, to, operation, amount, reason: String::new() },
            created: Signature { time: from, by: None, newest_load: None },
            withdrawn: None,
        }
    }

    pub fn is_of_parts(&self) -> bool {
        self.id == Self::OF_PARTS
    }

    pub fn is_event(&self) -> bool {
        self.terms.kind == AdjustmentKind::Event
    }

    /// Whether it had been made, and not withdrawn, when the load of an hour began to arrive.
    pub fn stood_before(&self, hour: Timestamp) -> bool {
        let came_before = |act: &Signature| act.newest_load < Some(hour);
        came_before(&self.created) && !self.withdrawn.as_ref().is_some_and(came_before)
    }

    /// What several do to an hour. Each acts on the result of those before it.
    pub fn combined<'a>(
        adjustments: impl IntoIterator<Item = &'a Self>,
        hour: &Range<Timestamp>,
    ) -> HourMap {
        let overlapping = adjustments.into_iter().filter(|one| one.terms.overlaps(hour));
        let maps = overlapping.map(|one| one.terms.map_of(hour));
        // However many are stacked, the load stays a finite number.
        let is_finite = |map: &HourMap| map.band_factor < LARGEST_LOAD;
        maps.fold(HourMap::SAME, |sum, map| Some(sum.then(map)).filter(is_finite).unwrap_or(sum))
    }

    /// What an hour's load would have been without these events, if that can be told.
    pub fn taken_out(events: &[Self], hour: &Range<Timestamp>, load: f64) -> Option<f64> {
        let map = Self::combined(events, hour);
        (map.factor >= LEAST_TELLING_FACTOR).then(|| map.undo(load))
    }
}

#[cfg(test)]
impl Adjustment {
    /// One that was made before any load arrived.
    pub fn of(
        kind: AdjustmentKind,
        period: Range<Timestamp>,
        operation: Operation,
        amount: f64,
    ) -> Self {
        let (from, to) = (period.start, Some(period.end));
        Self {
            id: 1,
            terms: Terms { kind, from, to, operation, amount, reason: String::new() },
            created: Signature { time: Timestamp::UNIX_EPOCH, by: None, newest_load: None },
            withdrawn: None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::AdjustmentKind::{Event, Override};
    use super::Operation::{Add, Multiply, Set};
    use super::*;

    fn minutes(from: i64, to: i64) -> Range<Timestamp> {
        let time = |minute| Timestamp::from_second(60 * minute).unwrap();
        time(from)..time(to)
    }

    #[test]
    fn a_part_of_an_hour_counts_by_its_share_and_the_end_is_not_included() {
        for (operation, amount, loads) in [
            (Add, 40.0, [100.0, 110.0, 140.0, 100.0]),
            (Multiply, 2.0, [100.0, 125.0, 200.0, 100.0]),
            (Set, 20.0, [100.0, 80.0, 20.0, 100.0]),
        ] {
            let one = Adjustment::of(Override, minutes(105, 180), operation, amount);
            let map = |start| Adjustment::combined([&one], &minutes(start, start + 60));
            assert_eq!([0, 60, 120, 180].map(|start| map(start).apply(100.0)), loads);
        }
    }

    #[test]
    fn several_act_in_their_order_and_events_can_be_taken_out_again() {
        let hour = minutes(0, 60);
        let event = |operation, amount| Adjustment::of(Event, hour.clone(), operation, amount);
        let events = [event(Add, 20.0), event(Multiply, 0.5)];
        assert_eq!(Adjustment::combined(&events, &hour).apply(100.0), 60.0);
        assert_eq!(Adjustment::taken_out(&events, &hour, 60.0), Some(100.0));
        assert_eq!(Adjustment::taken_out(&[event(Multiply, 0.0)], &hour, 3.0), None);
        assert!(
            Adjustment::combined(&vec![event(Multiply, 10.0); 400], &hour).apply(1e9).is_finite()
        );
    }

    #[test]
    fn hindsight_neither_adds_an_adjustment_nor_takes_one_back() {
        let after = |minute| Signature {
            time: Timestamp::MAX,
            by: None,
            newest_load: Some(minutes(minute, minute).start),
        };
        let one = Adjustment {
            created: after(70),
            withdrawn: Some(after(180)),
            ..Adjustment::of(Override, minutes(0, 300), Add, 1.0)
        };
        let stood = [60, 120, 180, 240].map(|start| one.stood_before(minutes(start, start).start));
        assert_eq!(stood, [false, true, true, false]);
    }
}
