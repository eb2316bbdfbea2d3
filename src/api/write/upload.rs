//! The way from a request's body, through the reader, to the store.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use axum::http::StatusCode;
use tokio::runtime::Handle;

use super::as_import::AsImport;
use super::usual_peak::usual_peak;
use crate::api::access::forbidden;
use crate::api::{App, Body, Caller, Problem, Query};
use crate::ingest::{
    self, Context, Input, Limits, Outcome, Purpose, ReadError, ReadOptions, Summary, Target,
};
use crate::series::{Invalid, OutsideRow, Reading, SiteId, SourceName, Variable, Zone};
use crate::store::{self, Store, StoreError};

/// A body, and how to read it.
pub struct Upload {
    pub app: App,
    pub caller: Caller,
    pub body: Arc<Body>,
    pub purpose: Purpose,
    pub options: ReadOptions,
    pub site: SiteId,
    /// Stands in for the sites' zones, in a dry run.
    pub zone: Option<Zone>,
    /// Set if it is an import.
    pub import: Option<AsImport>,
}

/// What an upload held.
pub struct Parsed {
    pub summary: Summary,
    pub from_gateway: bool,
    /// Set if no row was good, and some were for a site outside the token's.
    forbidden: Option<Problem>,
    batches: Vec<store::Batch>,
    outside: BTreeMap<SiteId, Vec<OutsideRow>>,
    import: Option<AsImport>,
    /// Keeps the body's share of the daemon's memory for as long as its rows are held.
    _body: Arc<Body>,
}

struct SharedBody(Arc<Body>);

impl AsRef<[u8]> for SharedBody {
    fn as_ref(&self) -> &[u8] {
        self.0.bytes()
    }
}

impl Upload {
    pub async fn read(self) -> Result<Parsed, Problem> {
        let runtime = Handle::current();
        tokio::task::spawn_blocking(move || self.read_blocking(&runtime)).await?
    }

    fn read_blocking(self, runtime: &Handle) -> Result<Parsed, Problem> {
        let settings = &self.app.settings;
        let forbidden_site = OnceCell::new();
        let context = Context {
            purpose: self.purpose,
            options: &self.options,
            gateway: &settings.gateway,
            limits: Limits {
                unpacked_bytes: Some(settings.limits.body_bytes as u64),
                rows: Some(settings.limits.rows as u64).filter(|&rows| rows > 0),
                sites: Some(settings.limits.sites),
                depth: Some(settings.limits.json_depth),
            },
            now: self.app.engine.clock().now(),
            site: self.site.clone(),
            look_up: &|id| {
                self.caller.allow(id.as_str()).map_err(|problem| {
                    forbidden_site.get_or_init(|| problem.detail.clone());
                    let reason = Invalid(problem.detail.clone());
                    anyhow::Error::from(Refused(problem)).context(reason)
                })?;
                Ok(runtime.block_on(self.target(id)).map_err(Refused)?)
            },
        };
        let mut batch = ingest::read(Input::from_bytes(SharedBody(self.body.clone())), &context)?;
        let (batches, outside) = if self.purpose.is_outside() {
            (Vec::new(), batch.outside_rows().map_err(ReadError::Io)?)
        } else {
            (by_site(&mut batch).map_err(ReadError::Io)?, BTreeMap::new())
        };
        let from_gateway = batch.from_gateway;
        let mut summary = batch.summary;
        let messages = summary.outcome.errors.iter_mut().map(|error| &mut error.message);
        messages
            .chain(&mut summary.outcome.warnings)
            .chain(&mut summary.notes)
            .for_each(|text| *text = ReadOptions::in_query_terms(text));
        // A gateway sends what it has, and no one reads its answers.
        if !from_gateway {
            summary.outcome.warnings.extend(runtime.block_on(self.unused_weather(&batches))?);
        }
        let is_cause = |detail: &&String| {
            let outcome = &summary.outcome;
            outcome.accepted == outcome.empty
                && outcome.errors.iter().any(|error| error.message == **detail)
        };
        Ok(Parsed {
            forbidden: forbidden_site.get().filter(is_cause).cloned().map(forbidden),
            summary,
            from_gateway,
            batches,
            outside,
            import: self.import,
            _body: self.body,
        })
    }

    /// A warning about the first site that is sent weather and uses only that of others.
    async fn unused_weather(&self, batches: &[store::Batch]) -> Result<Option<String>, Problem> {
        let store = self.app.engine.store();
        let has_weather = |one: &Reading| Variable::weather().any(|v| one.values[v].is_some());
        for store::Batch { site: id, readings, weather } in batches {
            if weather.is_empty() && !readings.iter().any(has_weather) {
                continue;
            }
            let head = store.site(id).await?;
            let site = head.as_ref().map_or(store.site_defaults(), |head| &head.site);
            if !site.uses_own_weather(id) {
                let stations: Vec<_> = site.weather_from.iter().map(SiteId::as_str).collect();
                return Ok(Some(format!(
                    "the forecasts of \"{id}\" do not use this weather, but that of {}; send it \
                     there, or add \"{id}\" to its own weather_from",
                    stations.join(", ")
                )));
            }
        }
        Ok(None)
    }

    async fn target(&self, id: &SiteId) -> Result<Target, Problem> {
        let store = self.app.engine.store();
        if self.purpose.is_outside() {
            // A forecast creates no site, and the settings of the site's meter are not its own.
            let head = store.require_site(id).await?;
            let usual_peak = usual_peak(store, &head).await?;
            let target = Target::from(&head.site);
            return Ok(Target { cumulative: false, hold: None, usual_peak, ..target });
        }
        let head = store.site(id).await?;
        let new_site = self.import.as_ref().map_or(store.site_defaults(), |it| &it.new_site);
        let target = Target::from(head.as_ref().map_or(new_site, |head| &head.site));
        Ok(Target { zone: self.zone.clone().or(target.zone), ..target })
    }
}

fn by_site(batch: &mut ingest::Batch) -> std::io::Result<Vec<store::Batch>> {
    let mut batches = Vec::<store::Batch>::new();
    for part in batch.parts() {
        let ingest::Part { site, mut readings, mut weather } = part?;
        match batches.last_mut().filter(|last| last.site == site) {
            Some(last) => {
                last.readings.append(&mut readings);
                last.weather.append(&mut weather);
            }
            None => batches.push(store::Batch { site, readings, weather }),
        }
    }
    Ok(batches)
}

impl Parsed {
    /// Returns once the rows are durable, with their id if they are an import.
    pub async fn store(mut self, app: &App) -> Result<(Outcome, Option<i64>), Problem> {
        let store = app.engine.store();
        let import = match self.import.take() {
            Some(import) => import.store(store, std::mem::take(&mut self.batches)).await?,
            None => self.write(store).await.map(|()| None)?,
        };
        Ok((self.finish(app)?, import))
    }

    /// Returns once an outside forecast's rows are durable.
    pub async fn store_outside(
        mut self,
        app: &App,
        source: &SourceName,
    ) -> Result<Outcome, Problem> {
        let rows = std::mem::take(&mut self.outside);
        app.engine.store().write_outside(source, rows, app.engine.clock().now()).await?;
        self.finish(app)
    }

    /// What was understood, with nothing stored.
    pub fn into_summary(self) -> Result<Summary, Problem> {
        self.forbidden.map_or(Ok(self.summary), Err)
    }

    /// Stores nothing, and counts every row as rejected.
    pub fn discard(mut self, app: &App) -> Result<Outcome, Problem> {
        let outcome = &mut self.summary.outcome;
        outcome.rejected += std::mem::take(&mut outcome.accepted);
        self.finish(app)
    }

    fn finish(self, app: &App) -> Result<Outcome, Problem> {
        self.count_and_log(app);
        self.into_summary().map(|summary| summary.outcome)
    }

    async fn write(&mut self, store: &Store) -> Result<(), StoreError> {
        let retry = self.from_gateway.then(|| self.batches.clone());
        match (store.write(std::mem::take(&mut self.batches)).await, retry) {
            // A gateway cannot mend its batch, and one site too many must not cost the others.
            (Err(refusal @ StoreError::TooManySites { .. }), Some(batches)) => {
                for batch in batches {
                    let rows = batch.readings.len() as u64;
                    match store.write(vec![batch]).await {
                        Err(StoreError::TooManySites { .. }) => {
                            self.summary.outcome.withdraw(rows, &refusal)
                        }
                        written => written?,
                    }
                }
            }
            (written, _) => written?,
        }
        Ok(())
    }

    fn count_and_log(&self, app: &App) {
        let outcome = &self.summary.outcome;
        app.counters.rows_accepted.inc_by(outcome.accepted);
        app.counters.rows_rejected.inc_by(outcome.rejected);
        app.counters.rows_ignored.inc_by(outcome.ignored + outcome.bad_quality);
        app.counters.values_omitted.inc_by(outcome.omitted_values);
        // A gateway's answers are seldom read by anyone.
        if let Some(rejection) = outcome.rejection().filter(|_| self.from_gateway) {
            tracing::warn!("a gateway's batch had {rejection}");
        }
        if let Some(warning) = outcome.warnings.first().filter(|_| self.from_gateway) {
            tracing::warn!("a gateway's batch had values that were left out: {warning}");
        }
        if self.from_gateway && outcome.duplicates > 0 {
            let cure = "if they are of different meters, give each a site";
            tracing::warn!("{} of a gateway's metrics replaced others; {cure}", outcome.duplicates);
        }
    }
}

pub fn with_counts(problem: Problem, outcome: &Outcome) -> Problem {
    let problem = problem.with("accepted", outcome.accepted).with("rejected", outcome.rejected);
    problem.with("errors", &outcome.errors).with("ignored_columns", &outcome.ignored_columns)
}

pub fn read_options(query: &Query) -> Result<ReadOptions, Problem> {
    Ok(ReadOptions::from_query(
        query.pairs().filter(|&(name, value)| !value.is_empty() && ReadOptions::has(name)),
    )?)
}

/// A refusal of a site, on its way through the reader.
#[derive(Debug, thiserror::Error)]
#[error("{}", .0.detail)]
struct Refused(Problem);

impl From<ReadError> for Problem {
    fn from(error: ReadError) -> Self {
        let detail = ReadOptions::in_query_terms(&error.to_string());
        let with_questions = |code, mut questions: Vec<ingest::Question>| {
            for question in &mut questions {
                question.message = ReadOptions::in_query_terms(&question.message);
            }
            Self::new(StatusCode::BAD_REQUEST, code, &detail).with("questions", questions)
        };
        match error {
            ReadError::Malformed(_) => Self::bad_body(detail),
            ReadError::Ambiguous(questions) => with_questions("ambiguous_input", questions),
            ReadError::NoSuchColumn(question) => with_questions("bad_parameter", vec![question]),
            ReadError::TooLarge(_) => {
                Self::new(StatusCode::PAYLOAD_TOO_LARGE, "body_too_large", detail)
            }
            ReadError::TooManyRows(_) => {
                Self::new(StatusCode::PAYLOAD_TOO_LARGE, "too_many_rows", detail)
            }
            ReadError::TooDeep { .. } => {
                Self::new(StatusCode::BAD_REQUEST, "json_too_deep", detail)
            }
            ReadError::Site(error) => {
                error.downcast().map_or_else(Self::internal, |Refused(problem)| problem)
            }
            ReadError::Io(_) => Self::overloaded(format!(
                "a large body needs a temporary file, which failed ({detail}); free some \
                 space, or set TMPDIR"
            )),
        }
    }
}
