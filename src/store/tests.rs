use std::path::Path;

use futures_util::future::join_all;
use jiff::Timestamp;
use jiff::civil::date;
use sqlx::SqlSafeStr;
use sqlx::migrate::{Migration, MigrationType, Migrator};

use super::testing::Database;
use super::*;
use crate::series::{
    Band, Invalid, ModelName, Reading, Record, Values, Variable, WeatherRow, WeatherSource,
    WeatherValue, Zone,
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
    Reading { time: hour(number), values: Values::of([(Variable::Load, load)]) }
}

fn batch(site: &str, readings: impl IntoIterator<Item = Reading>) -> Batch {
    Batch { site: id(site), readings: readings.into_iter().collect(), weather: Vec::new() }
}

async fn stored(store: &Store, site: &str) -> Vec<Reading> {
    let head = store.known_site(&id(site)).await.unwrap();
    let (mut pages, mut all) = (store.readings_of(&head, ALWAYS), Vec::new());
    while let Some(page) = pages.next_page().await.unwrap() {
        all.extend(page);
    }
    all
}

async fn served() -> (Database, Store) {
    let database = Database::new().await;
    let store = database.open(Access::Serve).await;
    (database, store)
}

#[tokio::test]
async fn a_time_sent_again_replaces_only_the_fields_sent() {
    let (_database, store) = served().await;
    let warm = Reading { time: hour(0), values: Values::of([(Variable::Temperature, 21.5)]) };
    store.write(vec![batch("a", [load(0, 1.0), warm, load(0, 2.0)])]).await.unwrap();
    store
        .write(vec![batch(
            "a",
            [Reading { values: warm.values.with(Variable::Humidity, Some(40.0)), ..warm }],
        )])
        .await
        .unwrap();
    let merged = Reading {
        values: warm.values.with(Variable::Load, Some(2.0)).with(Variable::Humidity, Some(40.0)),
        ..warm
    };
    assert_eq!(stored(&store, "a").await, [merged]);
}

#[tokio::test]
async fn a_site_over_the_limit_fails_its_own_write_whole_and_no_other() {
    let database = Database::new().await;
    let options = Options { max_sites: 2, ..Options::default() };
    let store = Store::open(&database.name, options).await.unwrap();
    let writes = [&["a"][..], &["a", "b", "c"], &["b"]].into_iter().zip(0..).map(|(sites, n)| {
        store.write(sites.iter().map(|site| batch(site, [load(n, 1.0)])).collect())
    });
    let refused = Err(StoreError::TooManySites { limit: 2 });
    assert_eq!(join_all(writes).await, [Ok(()), refused, Ok(())]);
    assert_eq!(stored(&store, "a").await, [load(0, 1.0)]);
    assert_eq!(store.health(), Health { failed_writes: 0, writes_failing: false });
}

#[tokio::test]
async fn writes_that_arrive_together_share_a_commit() {
    let (_database, store) = served().await;
    let writes = (0..300).map(|number| store.write(vec![batch("a", [load(number, 1.0)])]));
    assert!(join_all(writes).await.iter().all(Result::is_ok));
    assert_eq!(stored(&store, "a").await.len(), 300);
    assert!(store.known_site(&id("a")).await.unwrap().revision < 10);
}

#[tokio::test]
async fn a_change_notes_its_earliest_hour_and_takes_later_snapshots_with_it() {
    let (_database, store) = served().await;
    store.write(vec![batch("a", (0..100).map(|number| load(number, 1.0)))]).await.unwrap();
    let seen = store.known_site(&id("a")).await.unwrap();
    for until in [24, 48, 72] {
        store.save_snapshot(&seen, hour(until), vec![1], [hour(24), hour(48)]).await.unwrap();
    }
    assert_eq!(store.delete_readings(&id("a"), hour(60)..hour(500)).await, Ok(40));
    store.save_snapshot(&seen, hour(96), vec![1], [hour(0); 2]).await.unwrap();

    let head = store.known_site(&id("a")).await.unwrap();
    assert_eq!((head.unchanged_until(seen.revision), head.newest_load), (hour(60), Some(hour(59))));
    assert_eq!(store.snapshots(&head).await.unwrap(), [hour(48), hour(24)]);
}

#[tokio::test]
async fn only_settings_that_bear_on_learning_undo_it() {
    let (_database, store) = served().await;
    let put = async |change: fn(&mut Site)| {
        let change = move |site: &mut Site| {
            change(site);
            Ok(())
        };
        store.put_site(&id("a"), change).await
    };
    assert!(matches!(put(|site| site.issue_hour = 30).await, Err(StoreError::Invalid(_))));
    let (first, created) = put(|_| {}).await.unwrap();
    assert!(created, "the refused change left no site behind");

    let (labelled, created) = put(|site| site.label = Some("'; --".into())).await.unwrap();
    assert_eq!((created, labelled.unchanged_until(first.revision)), (false, Timestamp::MAX));
    let (moved, _) = put(|site| site.timezone = Zone::parse("Asia/Kolkata").ok()).await.unwrap();
    assert!(moved.unchanged_until(first.revision) < Timestamp::UNIX_EPOCH);
    assert_eq!(sites::read_all(&mut store.reader().await.unwrap()).await.unwrap(), [moved]);
}

#[tokio::test]
async fn an_import_stores_all_or_nothing_and_holds_no_lock_while_it_reads() {
    let (database, daemon) = served().await;
    let importer = database.open(Access::Create).await;
    for succeed in [false, true] {
        let mut import = importer.import().await.unwrap();
        for part in [0..9000, 5000..20_000] {
            let value = part.start as f64;
            import.add(batch("big", part.map(|number| load(number, value)))).await.unwrap();
            daemon.write(vec![batch("live", [load(0, 1.0)])]).await.unwrap();
        }
        assert_eq!(daemon.site(&id("big")).await, Ok(None));
        let change = |_: &SiteId, site: &mut Site| {
            site.unit = "kW".into();
            if succeed { Ok(()) } else { Err(Invalid("no".into())) }
        };
        assert_eq!(import.commit(change).await.is_ok(), succeed);
    }
    let readings = stored(&daemon, "big").await;
    assert_eq!(
        (readings.len(), readings[4999], readings[5000]),
        (20_000, load(4999, 0.0), load(5000, 5000.0))
    );
    assert_eq!(daemon.known_site(&id("big")).await.unwrap().site.unit, "kW");
}

fn issue_of(issued: Timestamp, value: f64) -> [Issued; 1] {
    let (band, model) = (Band { value, lower: value - 1.0, upper: value + 1.0 }, ModelName::Sfnn);
    let (date, weather) = (date(2024, 1, 2), WeatherSource::Estimated);
    let record =
        Record { date, lead: 24, model, peak: band, peak_time: None, average: band, weather };
    [Issued { record, issued, answered_by: ModelName::LastWeek }]
}

#[tokio::test]
async fn of_two_who_issue_at_once_exactly_one_is_recorded() {
    let (database, one) = served().await;
    let other = database.open(Access::Create).await;
    one.write(vec![batch("a", [load(9, 1.0)])]).await.unwrap();
    let (head, now) = (one.known_site(&id("a")).await.unwrap(), hour(10));
    let (first, second) = (issue_of(now, 5.0), issue_of(now, 7.0));
    let won = tokio::try_join!(one.issue(&head, now, &first), other.issue(&head, now, &second));
    let (first_won, second_won) = won.unwrap();
    assert_ne!(first_won, second_won);
    let recorded = one.issued(&head, date(2024, 1, 1)..=date(2024, 1, 9), None, None).await;
    assert_eq!(recorded.unwrap(), if first_won { first } else { second });
}

/// A site with a row in every table that is not a cache.
async fn furnish(store: &Store) -> (Vec<WeatherRow>, Exclusion) {
    let hourly =
        WeatherValue::Hourly { time: hour(30), values: Values::of([(Variable::Temperature, 3.0)]) };
    let daily =
        WeatherValue::Daily { date: date(2024, 1, 2), temperature_max: 8.0, temperature_min: -1.0 };
    let row = |(issued, value)| WeatherRow { issued: hour(issued), value };
    let weather = [(1, hourly), (2, hourly), (1, daily)].map(row).to_vec();
    let readings = batch("a", (-9000..10).map(|number| load(number, 0.1 * number as f64)));
    store.write(vec![Batch { weather: weather.clone(), ..readings }]).await.unwrap();
    let head = store.known_site(&id("a")).await.unwrap();
    assert!(store.issue(&head, hour(10), &issue_of(hour(10), 5.0)).await.unwrap());
    (weather, store.add_exclusion(&id("a"), hour(2)..hour(4), "storm").await.unwrap())
}

#[tokio::test]
async fn a_deleted_site_leaves_nothing_and_its_number_is_not_used_again() {
    let (database, store) = served().await;
    furnish(&store).await;
    let old = store.known_site(&id("a")).await.unwrap();
    store.delete_site(&id("a")).await.unwrap();
    assert_eq!(
        check(&database.name).await,
        Ok(Some(care::Contents { format: schema::SQLITE.iter().count(), ..Default::default() }))
    );

    store.write(vec![batch("a", [load(0, 1.0)])]).await.unwrap();
    assert_eq!(store.exclusions_of(&old).await.unwrap(), []);
    let late = store.save_snapshot(&old, hour(0), vec![1], [hour(0); 2]).await;
    assert_eq!(late, Err(StoreError::UnknownSite(id("a"))));
}

#[tokio::test]
async fn a_backup_and_its_restore_carry_everything() {
    let (database, store) = served().await;
    let (weather, exclusion) = furnish(&store).await;
    let (backup, target) =
        (database.path("backup.db").display().to_string(), Database::new().await);
    copy(&database.name, &backup, Existing::Refuse).await.unwrap();
    let contents = copy(&backup, &target.name, Existing::Refuse).await.unwrap().contents;
    assert_eq!((contents.readings, contents.weather_rows, contents.issued_forecasts), (9010, 3, 1));
    let again = copy(&backup, &target.name, Existing::Refuse).await;
    assert!(again.unwrap_err().to_string().contains("--force"));
    copy(&backup, &target.name, Existing::SetAside).await.unwrap();

    let restored = target.open(Access::Serve).await;
    assert_eq!(restored.sites().await, store.sites().await);
    assert_eq!(stored(&restored, "a").await, stored(&store, "a").await);
    let days = date(2024, 1, 2)..=date(2024, 1, 2);
    let head = restored.known_site(&id("a")).await.unwrap();
    assert_eq!(restored.weather_of(&head, days).await.unwrap(), weather);
    restored.write(vec![batch("b", [load(0, 1.0)])]).await.unwrap();
    let next = restored.add_exclusion(&id("a"), hour(5)..hour(6), "").await.unwrap();
    assert_eq!(restored.exclusions_of(&head).await.unwrap(), [exclusion, next]);
    let under_a_daemon = copy(&backup, &target.name, Existing::SetAside).await;
    assert!(under_a_daemon.unwrap_err().to_string().contains("in use"));
}

#[tokio::test]
async fn a_database_from_a_newer_release_is_refused() {
    let (database, store) = served().await;
    let later = "INSERT INTO _sqlx_migrations (version, description, success, checksum, \
        execution_time) SELECT 9999, 'later', success, checksum, 0 FROM _sqlx_migrations LIMIT 1";
    store.tamper(later).await;
    let refusal = Store::open(&database.name, Options::default()).await.err().unwrap();
    assert!(refusal.to_string().contains("newer release"), "{refusal}");
}

#[tokio::test]
async fn a_migration_waits_for_the_daemon_to_stop_and_is_preceded_by_a_backup() {
    let database = Database::sqlite();
    let store = database.open(Access::Serve).await;
    furnish(&store).await;
    let (format, sql) = (schema::SQLITE.iter().count(), "DELETE FROM readings".into_sql_str());
    let next = Migration::new(9999, "next".into(), MigrationType::Simple, sql, false);
    let migrator =
        Migrator::with_migrations(schema::SQLITE.iter().cloned().chain([next]).collect());
    let migrate = || schema::prepare_file(Path::new(&database.name), &migrator, false);

    assert!(migrate().await.unwrap_err().to_string().contains("stop the daemon"));
    store.close().await;
    migrate().await.unwrap();
    let backup = check(&format!("{}.format-{format}.backup", database.name)).await.unwrap();
    assert_eq!(backup.unwrap().readings, 9010);
    assert!(check(&database.name).await.unwrap_err().to_string().contains("newer release"));
}

#[test]
fn both_databases_have_the_same_migrations() {
    let names = |migrator: &Migrator| -> Vec<_> {
        migrator.iter().map(|step| (step.version, step.description.clone())).collect()
    };
    assert_eq!(names(&schema::SQLITE), names(&schema::POSTGRES));
}
