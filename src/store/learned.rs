//! The cache of what learning found: flags, each day's outcome, and its replayed forecasts.

use std::ops::{Range, RangeInclusive};

use jiff::Timestamp;
use jiff::civil::Date;

use super::head::FINGERPRINT;
use super::sql::{Value, unreadable, values};
use super::{Result, SiteHead, Store};
use crate::series::{
    Actual, Band, ClosedDay, DayType, Flag, Hour, Learned, ModelName, Record, WeatherSource, Zone,
    add_days,
};

/// What was found while learning whole days, packed for storing. A step is the end of one of them.
#[derive(Default)]
pub struct Findings {
    days: Vec<(Timestamp, Date, Vec<u8>)>,
    flags: Vec<(Timestamp, Timestamp, Flag)>,
}

impl Findings {
    /// Adds what learning `hours` found. A flag comes with its own hour; a day comes with the first
    /// hour that reaches its end, which after a gap belongs to a later day.
    pub fn add(&mut self, zone: &Zone, hours: &[Hour], learned: &Learned) {
        let end_of = |date| zone.day_start(add_days(date, 1));
        let step = |time| end_of(zone.date_of(time));
        for day in &learned.days {
            let end = end_of(day.date);
            let closing = hours.get(hours.partition_point(|hour| zone.hour_end(hour.start) < end));
            self.days.push((closing.map_or(end, |hour| step(hour.start)), day.date, pack(day)));
        }
        self.flags.extend(learned.flags.iter().map(|&(time, flag)| (step(time), time, flag)));
    }
}

impl Store {
    /// Stores what was found in the days from the start of `period` to its end, as of `seen`.
    /// Days that have changed since are left out.
    pub async fn save_findings(
        &self,
        seen: &SiteHead,
        period: Range<Timestamp>,
        findings: Findings,
    ) -> Result<()> {
        self.edit(|mut edit| async move {
            let head = edit.lock_same(seen).await?;
            let (site, from) = (head.number, period.start);
            let until = period.end.min(head.unchanged_until(seen.revision));
            if until <= from || from > head.learned_until.unwrap_or(Timestamp::MIN) {
                return Ok((edit, ()));
            }
            head.learned_until = head.learned_until.max(Some(until));
            for sql in [
                "DELETE FROM learned_days WHERE site = $1 AND step > $2 AND step <= $3",
                "DELETE FROM learned_flags WHERE site = $1 AND step > $2 AND step <= $3",
            ] {
                edit.link.execute(sql, values![site, from, until]).await?;
            }
            let (mut days, mut flags) = (Vec::<Value>::new(), Vec::<Value>::new());
            let wanted = |step| from < step && step <= until;
            for (step, date, content) in findings.days.into_iter().filter(|day| wanted(day.0)) {
                days.extend(values![site, date, step, content]);
            }
            for (step, time, flag) in findings.flags.into_iter().filter(|f| wanted(f.0)) {
                flags.extend(values![site, step, time, flag.as_str()]);
            }
            let insert = "INSERT INTO learned_days (site, date, step, content)";
            let conflict = "ON CONFLICT (site, date) \
                DO UPDATE SET step = excluded.step, content = excluded.content";
            edit.link.for_rows(insert, conflict, 4, days).await?;
            let insert = "INSERT INTO learned_flags (site, step, time, flag)";
            edit.link.for_rows(insert, "ON CONFLICT DO NOTHING", 4, flags).await?;
            Ok((edit, ()))
        })
        .await
    }

    /// The flags that learning raised on some hours.
    pub async fn flags(
        &self,
        head: &SiteHead,
        hours: Range<Timestamp>,
    ) -> Result<Vec<(Timestamp, Flag)>> {
        let sql = "SELECT time, flag FROM learned_flags WHERE site = $1 AND step > $2 \
            AND step <= (SELECT learned_until FROM sites WHERE number = $1 AND learned_by = $4) \
            AND time >= $2 AND time < $3";
        let range = values![head.number, hours.start, hours.end, FINGERPRINT];
        let mut flags = Vec::new();
        for row in self.reader().await?.fetch(sql, range).await? {
            let (time, name): (_, String) = (row.get(0)?, row.get(1)?);
            flags.extend(Flag::ALL.into_iter().find(|f| f.as_str() == name).map(|f| (time, f)));
        }
        Ok(flags)
    }

    /// The days that have been learned, oldest first.
    pub async fn closed_days(
        &self,
        head: &SiteHead,
        days: RangeInclusive<Date>,
    ) -> Result<Vec<ClosedDay>> {
        let sql = "SELECT date, content FROM learned_days WHERE site = $1 AND date >= $2 \
            AND date <= $3 \
            AND step + 0 <= (SELECT learned_until FROM sites WHERE number = $1 AND learned_by = $4) \
            ORDER BY date";
        let range = values![head.number, *days.start(), *days.end(), FINGERPRINT];
        let rows = self.reader().await?.fetch(sql, range).await?;
        rows.iter().map(|row| unpack(row.get(0)?, &row.get::<Vec<u8>>(1)?)).collect()
    }
}

/// Instants are in seconds. A new release learns everything again, so the layout may change.
type Packed = (DayType, Option<(f64, i64, f64, bool)>, Vec<PackedRecord>);
type PackedRecord = (u16, ModelName, Band, Option<i64>, Band, WeatherSource);

fn pack(day: &ClosedDay) -> Vec<u8> {
    let actual = day.actual.map(|a| (a.peak, a.peak_time.as_second(), a.average, a.suspect));
    let record = |r: &Record| {
        (r.lead, r.model, r.peak, r.peak_time.map(Timestamp::as_second), r.average, r.weather)
    };
    let packed: Packed = (day.day_type, actual, day.replayed.iter().map(record).collect());
    postcard::to_stdvec(&packed).expect("numbers and lists always serialise")
}

fn unpack(date: Date, content: &[u8]) -> Result<ClosedDay> {
    let (day_type, actual, records): Packed = postcard::from_bytes(content).map_err(unreadable)?;
    let time = |second| Timestamp::from_second(second).ok();
    let actual = actual.and_then(|(peak, second, average, suspect)| {
        Some(Actual { peak, peak_time: time(second)?, average, suspect })
    });
    let record = |(lead, model, peak, second, average, weather): PackedRecord| Record {
        date,
        lead,
        model,
        peak,
        peak_time: second.and_then(time),
        average,
        weather,
    };
    Ok(ClosedDay { date, day_type, actual, replayed: records.into_iter().map(record).collect() })
}
