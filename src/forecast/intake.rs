//! Takes a site's hours through the guards, and gathers those of today. It needs no model.

use jiff::civil::DateTime;
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::open_day::OpenDay;
use crate::quality::{Checked, FlaggedHour, Guards, SUSPECT_HOURS};
use crate::series::{Adjustment, Calendar, Cleared, Flag, Hour, Learned, Zone, add_days};

/// A flag can be cleared for this long.
const DOUBTED_FOR: SignedDuration = SignedDuration::from_hours(22 * 24);

/// All of a forecaster that changes between the ends of two days.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Intake {
    /// Always the day after the last one trained on.
    pub(super) today: Option<OpenDay>,
    pub(super) learned_through: Option<Timestamp>,
    /// The hours flagged of late, oldest first.
    pub(super) suspects: Vec<FlaggedHour>,
    /// The hours whose load the guards have flagged in the weeks that they look back.
    doubted: Vec<Timestamp>,
    pub(super) guards: Guards,
}

/// Whether an hour that starts at `local` is the last of its day.
pub(super) fn ends_day(zone: &Zone, hour: &Hour, local: DateTime) -> bool {
    zone.date_of(zone.hour_end(hour.start)) > local.date()
}

impl Intake {
    /// Takes more hours of today. `None` if they call for the models: when a day ends, or load
    /// comes in another unit.
    pub(super) fn with_hours(
        mut self,
        hours: &[Hour],
        calendar: &Calendar,
        events: &[Adjustment],
    ) -> Option<(Self, Learned)> {
        let mut learned = Learned::default();
        for hour in hours {
            let local = calendar.zone.local(hour.start);
            let is_of_today = self.today.as_ref()?.date == local.date();
            let checked = self.guards.check(hour, local, calendar, events);
            if !is_of_today || checked.new_unit || ends_day(&calendar.zone, hour, local) {
                return None;
            }
            self.add(hour, local, checked, &calendar.zone, &mut learned);
        }
        Some((self, learned))
    }

    /// Adds an hour that the guards have checked, and notes their findings in `learned`.
    pub(super) fn add(
        &mut self,
        hour: &Hour,
        local: DateTime,
        checked: Checked,
        zone: &Zone,
        learned: &mut Learned,
    ) {
        self.note_suspect(hour.start, checked.flag.or(hour.flag));
        let new_flag = checked.flag.filter(|&flag| hour.flag != Some(flag));
        learned.flags.extend(new_flag.map(|flag| (hour.start, flag)));
        if new_flag.is_some_and(Flag::rejects_load) {
            self.doubted.retain(|then| then.duration_until(hour.start) < DOUBTED_FOR);
            self.doubted.push(hour.start);
        }
        for days in checked.precedents {
            let then = zone.at_hour(add_days(local.date(), -days), checked.hour.clock);
            if let Ok(place) = self.doubted.binary_search(&then) {
                self.doubted.remove(place);
                self.suspects.retain(|suspect| suspect.start != then);
                learned.cleared.push(Cleared { hour: then, by: hour.start });
            }
        }
        self.learned_through = Some(hour.start);
        let today = self.today.get_or_insert_with(|| OpenDay::new(local.date()));
        today.hours.push(checked.hour);
        today.weather.push(checked.weather);
    }

    fn note_suspect(&mut self, start: Timestamp, flag: Option<Flag>) {
        let kept_for = SignedDuration::from_hours(SUSPECT_HOURS);
        self.suspects.retain(|suspect| suspect.start.duration_until(start) < kept_for);
        if let Some(flag) = flag.filter(|&flag| flag != Flag::Excluded) {
            self.suspects.push(FlaggedHour { start, flag });
        }
    }
}
