//! Past forecasts beside what happened: issued, replayed, and those of outside sources.

use std::collections::BTreeMap;

use jiff::Timestamp;
use jiff::civil::Date;

use super::error::Result;
use super::issue_policy::today;
use super::shared::Engine;
use crate::inputs::OutsideIssues;
use crate::series::{
    Actual, Author, Band, Calendar, ClosedDay, Curve, DayType, IssueTime, ModelName, OutsideRow,
    Record, SourceName, Unadjusted, WeatherSource, add_days, lead_days, leads,
};
use crate::store::{RecordFilter, SiteHead};

#[derive(Clone, Debug, PartialEq)]
pub struct PastForecast {
    /// Under the model that was asked.
    pub record: Record<Author>,
    /// Empty where the hours were not kept, or not asked for.
    pub curve: Curve,
    /// For an issued forecast that was adjusted.
    pub unadjusted: Option<Unadjusted>,
    /// `None` for a forecast made afterwards, by replay.
    pub issued: Option<Timestamp>,
    /// For an issued forecast, the model that gave the numbers: another after a fallback.
    pub answered_by: Option<ModelName>,
    pub day_type: DayType,
    pub actual: Option<Actual>,
}

/// What is known of the days asked for.
struct Outcomes {
    ended: BTreeMap<Date, ClosedDay>,
    calendar: Calendar,
}

impl Outcomes {
    fn beside(
        &self,
        record: Record<Author>,
        curve: Curve,
        issued: Option<Timestamp>,
    ) -> PastForecast {
        let day = self.ended.get(&record.date);
        let day_type =
            day.map_or_else(|| self.calendar.kind(record.date).day_type(), |d| d.day_type);
        let actual = day.and_then(|day| day.actual);
        PastForecast {
            record,
            curve,
            unadjusted: None,
            issued,
            answered_by: None,
            day_type,
            actual,
        }
    }
}

impl Engine {
    /// Issued and replayed forecasts, by date, lead and model, the issued one first.
    pub async fn past_forecasts(
        &self,
        head: &SiteHead,
        filter: &RecordFilter,
    ) -> Result<Vec<PastForecast>> {
        let outcomes = self.outcomes(head, filter).await?;
        let mut rows = Vec::new();
        for one in self.store().issued(head, filter).await? {
            rows.push(PastForecast {
                unadjusted: one.unadjusted,
                answered_by: Some(one.answered_by),
                ..outcomes.beside(one.record.into(), one.curve, Some(one.issued))
            });
        }
        for day in outcomes.ended.values() {
            for &record in day.replayed.iter().filter(|record| filter.admits(record)) {
                let has_hours = filter.with_hours && record.model == ModelName::Blend;
                let curve = day.curves.get(&record.lead).filter(|_| has_hours);
                rows.push(outcomes.beside(record.into(), curve.cloned().unwrap_or_default(), None));
            }
        }
        PastForecast::sort(&mut rows);
        Ok(rows)
    }

    /// The forecasts of some outside sources, as each is judged at each lead. `filter.model` has
    /// no say.
    pub async fn outside_forecasts(
        &self,
        head: &SiteHead,
        sources: Vec<SourceName>,
        filter: &RecordFilter,
    ) -> Result<Vec<PastForecast>> {
        let mut rows = Vec::new();
        if sources.is_empty() {
            return Ok(rows);
        }
        let outcomes = self.outcomes(head, filter).await?;
        let (zone, issue_time) = (head.site.zone(), IssueTime::At(head.site.issue_time));
        let today = today(head, self.clock().now());
        let leads = leads().filter(|&lead| filter.lead.is_none_or(|only| only == lead));
        for source in sources {
            let sent = self.store().outside_rows(head, &source, zone.span_of(&filter.days)).await?;
            let issues = OutsideIssues::new(source, zone, &sent);
            let mut dates: Vec<_> = sent.iter().map(|row| zone.date_of(row.time)).collect();
            dates.dedup();
            for date in dates {
                tokio::task::coop::consume_budget().await;
                for lead in leads.clone() {
                    let day_of_issue = add_days(date, -lead_days(lead));
                    let hours = issues.of_record(zone, issue_time, day_of_issue, date);
                    let Some(hours) = hours.filter(|_| day_of_issue <= today) else { continue };
                    let Some(record) = record_of(&issues.source, date, lead, &hours) else {
                        continue;
                    };
                    let issued = hours.iter().map(|hour| hour.issued).max();
                    let wanted = hours.iter().filter(|_| filter.with_hours);
                    let curve = wanted.map(|hour| (hour.time, Band::exactly(hour.load))).collect();
                    rows.push(outcomes.beside(record, curve, issued));
                }
            }
        }
        Ok(rows)
    }

    async fn outcomes(&self, head: &SiteHead, filter: &RecordFilter) -> Result<Outcomes> {
        let ended = self.ended_days(head, filter.days.clone()).await?;
        Ok(Outcomes { ended, calendar: head.site.calendar() })
    }
}

impl PastForecast {
    /// By date, lead and model. Those that are alike in all three keep their order.
    pub fn sort(rows: &mut [Self]) {
        rows.sort_by(|Self { record: a, .. }, Self { record: b, .. }| {
            (a.date, a.lead, &a.model).cmp(&(b.date, b.lead, &b.model))
        });
    }
}

/// An outside forecast has no band.
fn record_of(
    source: &SourceName,
    date: Date,
    lead: u16,
    hours: &[OutsideRow],
) -> Option<Record<Author>> {
    let peak = hours.iter().reduce(|best, next| if next.load > best.load { next } else { best })?;
    let average = hours.iter().map(|hour| hour.load).sum::<f64>() / hours.len() as f64;
    Some(Record {
        date,
        lead,
        model: Author::Outside(source.clone()),
        peak: Band::exactly(peak.load),
        peak_time: Some(peak.time),
        average: Band::exactly(average),
        weather: WeatherSource::None,
    })
}
