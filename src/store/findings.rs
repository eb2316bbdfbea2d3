//! The cache of what learning found: flags, each day's outcome, and its replayed forecasts.

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};

use jiff::Timestamp;
use jiff::civil::Date;

use super::head::FINGERPRINT;
use super::packed_day::{pack, unpack};
use super::sql::values;
use super::{Result, SiteHead, Store};
use crate::series::{ClosedDay, Flag, Hour, Learned, Zone, add_days};

/// What was found while learning whole days, packed for storing. A step is the end of one of them.
#[derive(Default)]
pub struct Findings {
    days: Vec<DayRow>,
    flags: Vec<FlagRow>,
}

struct DayRow {
    step: Timestamp,
    date: Date,
    content: Vec<u8>,
}

struct FlagRow {
    step: Timestamp,
    time: Timestamp,
    /// `None` clears the flag that an earlier step gave.
    flag: Option<Flag>,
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
            let step = closing.map_or(end, |hour| step(hour.start));
            self.days.push(DayRow { step, date: day.date, content: pack(day) });
        }
        self.flags.extend(learned.flags.iter().map(|&(time, flag)| FlagRow {
            step: step(time),
            time,
            flag: Some(flag),
        }));
        let cleared = learned.cleared.iter();
        self.flags.extend(cleared.map(|it| FlagRow {
            step: step(it.by),
            time: it.hour,
            flag: None,
        }));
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
        self.transact(|mut tx| async move {
            let head = tx.lock_same(seen).await?;
            let site = head.number;
            let from = period.start;
            let until = period.end.min(head.inputs_unchanged_until(&seen.revisions()));
            if until <= from || from > head.learned_until.unwrap_or(Timestamp::MIN) {
                return Ok((tx, ()));
            }
            head.learned_until = head.learned_until.max(Some(until));
            for sql in [
                "DELETE FROM learned_days WHERE site = $1 AND step > $2 AND step <= $3",
                "DELETE FROM learned_flags WHERE site = $1 AND step > $2 AND step <= $3",
            ] {
                tx.conn.execute(sql, values![site, from, until]).await?;
            }
            let wanted = |step| from < step && step <= until;
            let days = findings.days.into_iter().filter(|day| wanted(day.step));
            let days =
                days.flat_map(|day| values![site, day.date, day.step, day.content]).collect();
            let flags = findings.flags.into_iter().filter(|row| wanted(row.step));
            let flags = flags
                .flat_map(|row| {
                    values![site, row.step, row.time, row.flag.map_or("", Flag::as_str)]
                })
                .collect();
            let insert = "INSERT INTO learned_days (site, date, step, content)";
            let conflict = "ON CONFLICT (site, date) \
                DO UPDATE SET step = excluded.step, content = excluded.content";
            tx.conn.run_with_rows(insert, conflict, 4, days).await?;
            let insert = "INSERT INTO learned_flags (site, step, time, flag)";
            tx.conn.run_with_rows(insert, "ON CONFLICT DO NOTHING", 4, flags).await?;
            Ok((tx, ()))
        })
        .await
    }

    /// The flags that learning raised on some hours.
    pub async fn flags(
        &self,
        head: &SiteHead,
        hours: Range<Timestamp>,
    ) -> Result<BTreeMap<Timestamp, Flag>> {
        let sql = "SELECT time, flag FROM learned_flags WHERE site = $1 AND step > $2 \
            AND step <= (SELECT learned_until FROM sites WHERE number = $1 AND learned_by = $4) \
            AND step <= $5 AND time >= $2 AND time < $3 ORDER BY step";
        let until = self.left_by_links(head).await?;
        let range = values![head.number, hours.start, hours.end, FINGERPRINT, until];
        let mut flags = BTreeMap::new();
        for row in self.reader().await?.fetch(sql, range).await? {
            let time = row.get(0)?;
            let name: String = row.get(1)?;
            match Flag::ALL.into_iter().find(|flag| flag.as_str() == name) {
                Some(flag) => flags.insert(time, flag),
                None => flags.remove(&time),
            };
        }
        Ok(flags)
    }

    /// The days that have been learned, oldest first.
    pub async fn closed_days(
        &self,
        head: &SiteHead,
        days: RangeInclusive<Date>,
    ) -> Result<Vec<ClosedDay>> {
        // `+ 0` keeps the planner on the index of dates.
        let sql = "SELECT date, content FROM learned_days WHERE site = $1 AND date >= $2 \
            AND date <= $3 \
            AND step + 0 <= (SELECT learned_until FROM sites WHERE number = $1 AND learned_by = $4) \
            AND step + 0 <= $5 ORDER BY date";
        let until = self.left_by_links(head).await?;
        let range = values![head.number, *days.start(), *days.end(), FINGERPRINT, until];
        let rows = self.reader().await?.fetch(sql, range).await?;
        rows.iter().map(|row| unpack(row.get(0)?, &row.get::<Vec<u8>>(1)?)).collect()
    }

    /// How far the stored findings are untouched by changes in the site's parts and stations.
    async fn left_by_links(&self, head: &SiteHead) -> Result<Option<Timestamp>> {
        if head.stations.is_empty() && !head.is_total() {
            return Ok(Some(Timestamp::MAX));
        }
        Ok(self.require_site(&head.id).await?.learned_until)
    }
}
