//! Which past forecasts a request asks for, and the load that they are set beside.

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use axum::http::StatusCode;
use jiff::Timestamp;
use jiff::civil::Date;

use super::time_range::TimeRange;
use super::{App, Caller, Problem, Query};
use crate::engine::{self, PastForecast};
use crate::forecast::{NoForecast, Warning};
use crate::series::{Author, Flag, Hour, quoted};
use crate::store::{RecordFilter, SiteHead};

/// The site, `from` and `to`, and the parameters of `RecordParams`.
pub struct RecordQuery {
    pub head: Arc<SiteHead>,
    pub days: RangeInclusive<Date>,
    lead: Option<u16>,
    author: Option<Author>,
    issued: Option<bool>,
}

impl RecordQuery {
    /// Without `from` and `to`, it is for so many `days`, up to the `last` as of the site's today.
    pub async fn read(
        app: &App,
        caller: &Caller,
        query: &Query,
        days: i32,
        last: fn(Date) -> Date,
    ) -> Result<Self, Problem> {
        let id = query.site(caller)?;
        let issued = query.choice("kind", &[("issued", true), ("replayed", false)])?;
        let (lead, author) = (query.lead()?, query.parse("model", str::parse)?);
        let head = app.engine.store().require_site(&id).await?;
        let today = engine::today(&head, app.engine.clock().now());
        let days = TimeRange::new(app, query, &head.site)?.days(days, last(today))?;
        Ok(Self { head, days, lead, author, issued })
    }

    /// By date, lead and model, the issued one first.
    pub async fn find(&self, app: &App, with_hours: bool) -> Result<Vec<PastForecast>, Problem> {
        let (engine, head) = (&app.engine, &*self.head);
        let filter =
            RecordFilter { lead: self.lead, with_hours, ..RecordFilter::of(self.days.clone()) };
        let mut found = match &self.author {
            None => {
                let sources = engine.store().outside_sources(head).await?;
                let mut found = engine.past_forecasts(head, &filter).await?;
                found.extend(engine.outside_forecasts(head, sources, &filter).await?);
                PastForecast::sort(&mut found);
                found
            }
            &Some(Author::Model(model)) => {
                let filter = RecordFilter { model: Some(model), ..filter };
                let found = engine.past_forecasts(head, &filter).await?;
                // A model that is off now may have issued forecasts while it was on.
                if found.is_empty() && !head.site.models.runs(model) {
                    return Err(Problem::no_forecast(head, NoForecast::ModelOff(model)));
                }
                found
            }
            Some(Author::Outside(source)) => {
                if !engine.store().outside_sources(head).await?.contains(source) {
                    let detail = format!(
                        "model: {} has no forecasts from {}; GET /forecasts/sources lists its sources",
                        head.id,
                        quoted(source.as_str())
                    );
                    return Err(Problem::new(StatusCode::NOT_FOUND, "unknown_source", detail));
                }
                engine.outside_forecasts(head, vec![source.clone()], &filter).await?
            }
        };
        found.retain(|past| self.issued.is_none_or(|issued| issued == past.issued.is_some()));
        Ok(found)
    }

    /// The warnings for all that has been read so far.
    pub async fn warnings(&self, app: &App, caller: &Caller) -> Result<Vec<Warning>, Problem> {
        let status = app.engine.status_since(&self.head).await?;
        let audience = caller.audience_of(&status.head);
        Ok(status.for_audience(audience).warnings())
    }

    /// The closed hours of the days asked for.
    pub async fn hours(&self, app: &App) -> Result<Vec<Hour>, Problem> {
        let zone = self.head.site.zone();
        let span = zone.span_of(&self.days);
        let end = span.end.min(zone.hour_start(app.engine.clock().now())).max(span.start);
        Ok(app.engine.hours(&self.head.id, span.start..end).await?)
    }
}

/// The load of each hour that has some and is not flagged, by its start.
pub fn sound_loads(hours: &[Hour]) -> HashMap<Timestamp, f64> {
    let sound = hours.iter().filter(|hour| !hour.flag.is_some_and(Flag::rejects_load));
    sound.filter_map(|hour| Some((hour.start, hour.values.load()?))).collect()
}
