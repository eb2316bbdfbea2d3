//! These run on SQLite, and again on PostgreSQL in `.ci/store.sh`.

mod formats;
mod undo;
mod whole_database;
mod writes;

use jiff::civil::date;
use jiff::{SignedDuration, Timestamp};
use sqlx::AssertSqlSafe;

use super::sql::{Value, values};
use super::tables::{TABLES, Table};
use super::testing::Database;
use super::transfer::{Column, ColumnKind, columns_of};
use super::*;
use crate::series::{
    Band, Metering, ModelName, Reading, Record, SiteId, Values, Variable, WeatherRow,
    WeatherSource, WeatherValue,
};

const ALWAYS: std::ops::Range<Timestamp> = Timestamp::MIN..Timestamp::MAX;

fn id(name: &str) -> SiteId {
    name.parse().unwrap()
}

/// Hours count from 2024-01-01T00:00Z.
fn hour(number: i64) -> Timestamp {
    Timestamp::from_second(1_704_067_200 + number * 3600).unwrap()
}

fn load(number: i64, load: f64) -> Reading {
    Reading::new(hour(number), Values::of([(Variable::Load, load)]))
}

fn batch(site: &str, readings: impl IntoIterator<Item = Reading>) -> Batch {
    Batch { site: id(site), readings: readings.into_iter().collect(), weather: Vec::new() }
}

async fn stored(store: &Store, site: &str) -> Vec<Reading> {
    let head = store.require_site(&id(site)).await.unwrap();
    let (mut pages, mut all) = (store.readings_of(&head, ALWAYS), Vec::new());
    while let Some(page) = pages.next_page().await.unwrap() {
        all.extend(page);
    }
    all
}

fn origin(time: Timestamp) -> Origin {
    Origin { name: "load.csv".into(), time, by_admin: true }
}

/// Imports some batches now, and returns the import's id.
async fn import(store: &Store, batches: Vec<Batch>) -> i64 {
    import_with(store, batches, Timestamp::now(), |_| {}).await
}

async fn import_with(
    store: &Store,
    batches: Vec<Batch>,
    time: Timestamp,
    change: fn(&mut crate::series::Site),
) -> i64 {
    let mut import = store.import().await.unwrap();
    for batch in batches {
        import.add(batch).await.unwrap();
    }
    let committed = import.commit(origin(time), |_, site| {
        change(site);
        site.check()
    });
    committed.await.unwrap().unwrap()
}

async fn served() -> (Database, Store) {
    let database = Database::new().await;
    let store = database.open(Access::Serve).await;
    (database, store)
}

fn issue_of(issued: Timestamp, value: f64) -> [Issued; 1] {
    let (band, model) = (Band { value, lower: value - 1.0, upper: value + 1.0 }, ModelName::Sfnn);
    let (date, weather) = (date(2024, 1, 2), WeatherSource::Estimated);
    let record =
        Record { date, lead: 24, model, peak: band, peak_time: None, average: band, weather };
    let curve = vec![(hour(24), band), (hour(25), band)];
    let measures = crate::series::PerMeasure { peak: 7.0, average: 6.0 };
    let unadjusted =
        Some(crate::series::Unadjusted { adjustments: vec![3, 4], measures, curve: curve.clone() });
    [Issued { record, curve, unadjusted, issued, answered_by: ModelName::LastWeek }]
}

/// Gives the site "a" readings, weather, an issued forecast and an exclusion.
async fn populate(store: &Store) -> (Vec<WeatherRow>, Exclusion) {
    let hourly =
        WeatherValue::Hourly { time: hour(30), values: Values::of([(Variable::Temperature, 3.0)]) };
    let daily =
        WeatherValue::Daily { date: date(2024, 1, 2), temperature_max: 8.0, temperature_min: -1.0 };
    let row = |(issued, value)| WeatherRow { issued: hour(issued), value };
    let weather = [(1, hourly), (2, hourly), (1, daily)].map(row).to_vec();
    let readings = batch("a", (-9000..10).map(|number| load(number, 0.1 * number as f64)));
    store.write(vec![Batch { weather: weather.clone(), ..readings }]).await.unwrap();
    let head = store.require_site(&id("a")).await.unwrap();
    assert!(store.issue(&head, hour(10), &issue_of(hour(10), 5.0), once_a_day).await.unwrap());
    (weather, store.add_exclusion(&id("a"), hour(2)..hour(4), "storm").await.unwrap())
}

/// Some columns of all of a table's rows, in the order of its key.
async fn cells(database: &Database, table: &Table, columns: &[Column]) -> Vec<Value> {
    let names: Vec<_> = columns.iter().map(|column| column.name.as_str()).collect();
    let order = table.key.join(", ");
    let sql = format!("SELECT {} FROM {} ORDER BY {order}", names.join(", "), table.name);
    let mut cells = Vec::new();
    for row in database.connect().await.fetch(AssertSqlSafe(sql), values![]).await.unwrap() {
        cells.extend((0..).zip(columns).map(|(index, column)| column.read(&row, index).unwrap()));
    }
    cells
}

fn once_a_day(head: &SiteHead, now: Timestamp) -> bool {
    head.last_issue < Some(head.site.zone().date_of(now))
}
