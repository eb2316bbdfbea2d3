//! `loadcast forecast`.

use std::fmt::Write;

use anyhow::anyhow;

use super::DatabaseArgs;
use crate::api::{self, Forecast};
use crate::engine::{self, Clock, EngineError, View};
use crate::forecast::{DayForecast, ForecastRequest, NoForecast, Warning};
use crate::series::{Band, ModelName, SiteId, Zone, add_days, lead_days, leads};
use crate::store::{Access, Store, StoreError};

/// Print the coming week's forecast, with or without a daemon running
#[derive(clap::Args)]
pub struct Args {
    /// The site [default: default, or the only one that is no station]
    #[arg(long, value_name = "ID")]
    site: Option<SiteId>,
    /// The model to ask
    #[arg(long, value_name = "NAME", default_value = "blend")]
    model: ModelName,
    /// The share of outcomes that the bands should hold, from 0.5 to 0.99
    #[arg(long, value_name = "SHARE", value_parser = api::coverage,
        default_value_t = ForecastRequest::DEFAULT_COVERAGE)]
    coverage: f64,
    /// What if it were this many °C warmer?
    #[arg(long, value_name = "DEGREES", value_parser = api::temperature_offset,
        allow_negative_numbers = true, default_value_t = 0.0)]
    temperature_offset: f64,
    /// Print the seven answers of GET /forecast as a JSON array
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    database: DatabaseArgs,
}

impl Args {
    fn request(&self, view: &View, lead: u16) -> ForecastRequest {
        let Self { model, coverage, temperature_offset, .. } = *self;
        let date = add_days(view.today(), lead_days(lead));
        ForecastRequest { coverage, temperature_offset, ..ForecastRequest::new(date, model) }
    }
}

pub async fn run(args: Args) -> anyhow::Result<()> {
    let settings = args.database.settings()?;
    let store = Store::open(&settings.database, settings.store_options(Access::Existing)).await?;
    let view = learn(&store, args.site.clone()).await;
    store.close().await;
    let view = view?;
    let requests: Vec<_> = leads().map(|lead| args.request(&view, lead)).collect();
    let week: Result<Vec<_>, _> = requests.iter().map(|request| view.forecast(request)).collect();
    let week =
        week.map_err(|why: NoForecast| anyhow!(api::no_forecast_message(view.head(), why)))?;
    if args.json {
        let answers =
            requests.iter().zip(week).map(|(request, day)| Forecast::new(&view, request, day));
        return super::print_json(&answers.collect::<Vec<_>>());
    }
    super::print(format!(
        "{}\n{}{}",
        heading(&args, &view),
        table(&args, &view, &week),
        remarks(&view, &week)
    ))
}

async fn learn(store: &Store, site: Option<SiteId>) -> anyhow::Result<View> {
    let mut sites = store.sites().await?;
    let first = sites.first().cloned();
    sites.retain(|head| !head.is_station());
    // Where all are stations, the refusal for any of them says what to do.
    if sites.is_empty() {
        sites.extend(first);
    }
    let id = match (site, sites.as_slice()) {
        (None, [only]) => only.id.clone(),
        (site, _) => site.unwrap_or_default(),
    };
    let spinner = indicatif::ProgressBar::new_spinner().with_message("learning");
    spinner.enable_steady_tick(std::time::Duration::from_millis(200));
    let view = engine::view_once(store, Clock::system(), &id).await;
    spinner.finish_and_clear();
    view.map_err(|error| match error {
        EngineError::Store(StoreError::UnknownSite(_)) if sites.is_empty() => {
            anyhow!("the database has no sites; run `loadcast import FILE` first")
        }
        EngineError::Store(StoreError::UnknownSite(id)) => {
            let some: Vec<_> = sites.iter().take(10).map(|head| head.id.as_str()).collect();
            anyhow!("there is no site \"{id}\"; name one with --site, such as {}", some.join(", "))
        }
        other => other.into(),
    })
}

fn heading(args: &Args, view: &View) -> String {
    let head = view.head();
    let zone = head.site.zone();
    let label = head.site.label.as_ref().map(|label| format!(" ({label})")).unwrap_or_default();
    let mut text = format!("Site {}{label}, in {}, by {}\n", head.id, head.site.unit, args.model);
    if let Some(hour) = view.learned_through() {
        let end = zone.local(zone.hour_end(hour)).strftime("%Y-%m-%d %H:%M");
        let _ = writeln!(text, "Learned up to {end}, {}", zone.name());
    }
    if args.temperature_offset != 0.0 {
        let _ = writeln!(text, "What if: {:+} °C", args.temperature_offset);
    }
    text
}

fn table(args: &Args, view: &View, week: &[DayForecast]) -> String {
    let band = format!("{}% band", (args.coverage * 1000.0).round() / 10.0);
    let header = ["day", "peak", &band, "at", "average", &band, "°C", "weather", ""];
    // Every value has the same decimals, which give the largest about four figures.
    let largest = week.iter().map(|day| day.peak.value.abs().max(day.average.value.abs()));
    let largest = largest.fold(0.0, f64::max);
    let decimals = [1000.0, 100.0, 10.0].into_iter().filter(|&bound| largest < bound).count();
    let mut rows = vec![header.map(String::from)];
    rows.extend(week.iter().map(|day| row(day, args.model, view.head().site.zone(), decimals)));
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let mut text = String::new();
    for row in &rows {
        let cells = row.iter().enumerate().map(|(column, cell)| {
            let width = width(column).unwrap_or_default();
            if matches!(column, 1..=6) {
                format!("{cell:>width$}")
            } else {
                format!("{cell:width$}")
            }
        });
        let _ = writeln!(text, "{}", cells.collect::<Vec<_>>().join("  ").trim_end());
    }
    text
}

fn row(day: &DayForecast, asked: ModelName, zone: &Zone, decimals: usize) -> [String; 9] {
    let value = |band: Band| format!("{:.decimals$}", band.value);
    let range = |band: Band| format!("{:.decimals$} to {:.decimals$}", band.lower, band.upper);
    let peak_time = day.peak_time.map(|time| zone.local(time).strftime("%H:%M").to_string());
    let temperatures = day.weather.temperature_min.zip(day.weather.temperature_max);
    let whole = |degrees: f64| degrees.round() as i32;
    let fallback = (day.model != asked).then(|| format!("by {}", day.model));
    let adjusted = day.adjusted.is_some().then_some("adjusted");
    let remarks: Vec<_> =
        [day.holiday, fallback.as_deref(), adjusted].into_iter().flatten().collect();
    [
        day.date.strftime("%a %Y-%m-%d").to_string(),
        value(day.peak),
        range(day.peak),
        peak_time.unwrap_or_default(),
        value(day.average),
        range(day.average),
        temperatures
            .map(|(low, high)| format!("{} to {}", whole(low), whole(high)))
            .unwrap_or_default(),
        day.weather.source.as_str().into(),
        remarks.join(", "),
    ]
}

/// Each kind of warning once, in the words of the first day that has it, and tomorrow's notes.
fn remarks(view: &View, week: &[DayForecast]) -> String {
    let mut warnings: Vec<&Warning> = week.iter().flat_map(|day| &day.warnings).collect();
    warnings.sort_by_key(|warning| warning.code);
    warnings.dedup_by_key(|warning| warning.code);
    let warnings =
        warnings.iter().map(|w| format!("warning ({}): {}\n", w.code.as_str(), w.message));
    let tomorrows = week.iter().take(1).flat_map(|day| day.notes.clone());
    let notes = api::site_notes(view.head()).chain(tomorrows).map(|note| format!("note: {note}\n"));
    let text: String = warnings.chain(notes).collect();
    if text.is_empty() { text } else { format!("\n{text}") }
}
