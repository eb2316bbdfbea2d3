//! Undoing imports.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::series::{Holidays, Site, Zone};

async fn try_undo(store: &Store, import: Option<i64>) -> Result<Undone> {
    let import = choose_import(store.imports(None).await?, import)?;
    store.undo_import(&import, Timestamp::now()).await
}

async fn undo(store: &Store, import: i64) -> Undone {
    try_undo(store, Some(import)).await.unwrap()
}

/// How many values were removed, restored and kept.
fn counts(undone: &Undone) -> [u64; 3] {
    [undone.values.removed, undone.values.restored, undone.values.kept]
}

fn loads(site: &str, hours: std::ops::Range<i64>, value: f64) -> Vec<Batch> {
    vec![batch(site, hours.map(|number| load(number, value)))]
}

async fn settings(store: &Store, site: &str) -> Site {
    store.require_site(&id(site)).await.unwrap().site.clone()
}

async fn put(store: &Store, site: &str, change: fn(&mut Site)) {
    let change = |site: &mut Site| {
        change(site);
        Ok(())
    };
    store.put_site(&id(site), change).await.unwrap();
}

async fn site_ids(store: &Store) -> Vec<String> {
    store.sites().await.unwrap().iter().map(|head| head.id.to_string()).collect()
}

#[tokio::test]
async fn what_was_overwritten_comes_back_and_the_site_relearns_from_there() {
    let (_database, store) = served().await;
    let (weather, _) = populate(&store).await;
    let (before, readings) =
        (store.require_site(&id("a")).await.unwrap(), stored(&store, "a").await);
    let daily = WeatherValue::Daily {
        date: date(2024, 1, 2),
        temperature_max: 30.0,
        temperature_min: 20.0,
    };
    let hourly =
        WeatherValue::Hourly { time: hour(30), values: Values::of([(Variable::Wind, 9.0)]) };
    let rows = [(1, daily), (1, hourly), (7, hourly)];
    let rows = rows.map(|(issued, value)| WeatherRow { issued: hour(issued), value }).to_vec();
    let registers =
        (-8500..500).map(|at| Reading { metering: Metering::Register, ..load(at, 7.0) });
    let first = import(&store, vec![Batch { weather: rows, ..batch("a", registers) }]).await;
    let seen = store.require_site(&id("a")).await.unwrap();

    assert_eq!(counts(&undo(&store, first).await), [490 + 2, 8510 + 1, 0]);
    assert_eq!(stored(&store, "a").await, readings);
    let day = date(2024, 1, 2);
    assert_eq!(store.weather(&id("a"), day..=day).await.unwrap(), weather);
    let head = store.require_site(&id("a")).await.unwrap();
    let newest = |head: &SiteHead| (head.newest_reading, head.newest_load, head.newest_weather);
    assert_eq!(newest(&head), newest(&before));
    assert_eq!(head.unchanged_until(seen.revision), hour(-8500));
    assert!(head.weather_revision > seen.revision);
    assert_eq!(store.count("SELECT count(*) FROM import_changes").await, 0);

    assert_eq!(try_undo(&store, Some(first)).await, Err(StoreError::AlreadyUndone(first)));
    assert_eq!(try_undo(&store, None).await, Err(StoreError::UnknownImport(None)));
    assert_eq!(stored(&store, "a").await, readings);
}

#[tokio::test]
async fn what_was_written_or_deleted_since_stays_and_is_counted() {
    let (_database, store) = served().await;
    store.write(loads("a", 0..3, 1.0)).await.unwrap();
    let first = import(&store, loads("a", 0..5, 2.0)).await;
    let warm = Reading::new(hour(4), Values::of([(Variable::Temperature, 9.0)]));
    store.write(vec![batch("a", [load(0, 3.0), warm])]).await.unwrap();
    store.delete_readings(&id("a"), hour(1)..hour(2)).await.unwrap();
    assert_eq!(counts(&undo(&store, first).await), [2, 1, 2]);
    assert_eq!(stored(&store, "a").await, [load(0, 3.0), load(2, 1.0), warm]);
}

#[tokio::test]
async fn files_of_one_import_that_overlap_count_each_value_once() {
    let (_database, store) = served().await;
    store.write(loads("a", 6000..6010, 1.0)).await.unwrap();
    let files = [loads("a", 0..9000, 2.0), loads("a", 5000..14_000, 1.0)];
    let both = import(&store, files.concat()).await;
    assert_eq!(counts(&undo(&store, both).await), [13_990, 10, 0]);
    assert_eq!(stored(&store, "a").await, loads("a", 6000..6010, 1.0)[0].readings);
}

/// A few readings of any metering, with load, temperature or both.
fn random_batch(random: &mut ChaCha8Rng, value: f64) -> Batch {
    let mut reading = |_| {
        let quarter = Metering::Interval(SignedDuration::from_mins(15));
        let metering = [Metering::Sample, quarter, Metering::Register][random.random_range(0..3)];
        let with_load = Reading { metering, ..load(random.random_range(0..5), value) };
        let warm = Values::of([(Variable::Temperature, value)]);
        match random.random_range(0..3) {
            0 => with_load,
            1 => Reading::new(with_load.time, warm),
            _ => Reading { values: warm.with(Variable::Load, Some(value)), ..with_load },
        }
    };
    batch("any", [(); 4].map(&mut reading))
}

#[tokio::test]
async fn in_any_order_undoing_leaves_what_the_other_writes_alone_would_have() {
    let (_database, store) = served().await;
    let mut random = ChaCha8Rng::seed_from_u64(13);
    for round in 0..8 {
        let site = format!("site-{round}");
        put(&store, &site, |_| {}).await;
        let mut writes = Vec::<(Option<i64>, Batch)>::new();
        for step in 0..14 {
            let standing: Vec<_> = writes.iter().filter_map(|(import, _)| *import).collect();
            let choice = random.random_range(0..6);
            // Imports often repeat each other's values. A post's are its own.
            let value = if choice == 0 { 10 + step } else { random.random_range(1..3) };
            let batch = Batch { site: id(&site), ..random_batch(&mut random, value.into()) };
            if choice == 0 {
                store.write(vec![batch.clone()]).await.unwrap();
                writes.push((None, batch));
            } else if choice < 4 || standing.is_empty() {
                writes.push((Some(import(&store, vec![batch.clone()]).await), batch));
            } else {
                let chosen = standing[random.random_range(0..standing.len())];
                undo(&store, chosen).await;
                writes.retain(|(import, _)| *import != Some(chosen));
                let twin = format!("{site}-at-{step}");
                let readings = writes.iter().flat_map(|(_, batch)| batch.readings.clone());
                store.write(vec![super::batch(&twin, readings)]).await.unwrap();
                assert_eq!(stored(&store, &site).await, stored(&store, &twin).await, "{twin}");
            }
        }
    }
}

fn in_riyadh(site: &mut Site) {
    site.timezone = Zone::parse("Asia/Riyadh").ok();
}

#[tokio::test]
async fn settings_come_back_unless_they_were_given_again() {
    let (_database, store) = served().await;
    put(&store, "a", |site| site.latitude = Some(1.0)).await;
    let original = settings(&store, "a").await;
    let moved = |site: &mut Site| {
        in_riyadh(site);
        site.set_holidays(Holidays::parse("SA").ok());
        site.latitude = Some(24.7);
    };
    let first = import_with(&store, loads("a", 0..1, 1.0), hour(0), moved).await;
    let second = import_with(&store, loads("a", 1..2, 1.0), hour(1), in_riyadh).await;
    put(&store, "a", |site| site.latitude = Some(25.0)).await;

    let site = undo(&store, first).await.sites.remove(0);
    assert_eq!(site.settings_restored, ["holidays"]);
    assert_eq!(site.settings_kept, ["latitude", "timezone"]);
    assert_eq!(undo(&store, second).await.sites[0].settings_restored, ["timezone"]);
    assert_eq!(settings(&store, "a").await, Site { latitude: Some(25.0), ..original });
}

#[tokio::test]
async fn a_setting_that_can_no_longer_be_given_does_not_stop_the_undoing() {
    let (_database, store) = served().await;
    put(&store, "old", |_| {}).await;
    put(&store, "a", |site| site.weather_from = vec![id("old")]).await;
    let placed = |site: &mut Site| {
        (site.latitude, site.longitude, site.weather_from) = (Some(1.0), Some(2.0), Vec::new());
    };
    let first = import_with(&store, loads("a", 0..1, 1.0), hour(0), placed).await;
    store.delete_site(&id("old")).await.unwrap();
    put(&store, "a", |site| site.weather_feed = true).await;
    let undone = undo(&store, first).await;
    assert_eq!(undone.sites[0].settings_kept, ["latitude", "longitude", "weather_from"]);
    assert_eq!(stored(&store, "a").await, []);
}

#[tokio::test]
async fn a_site_that_was_created_goes_only_if_nothing_else_is_in_it() {
    let (_database, store) = served().await;
    let names = ["deleted", "empty", "excluded", "labelled", "posted", "station"];
    let batches = names.iter().flat_map(|site| loads(site, 0..2, 1.0)).collect();
    let first = import_with(&store, batches, hour(0), in_riyadh).await;
    store.delete_site(&id("deleted")).await.unwrap();
    store.add_exclusion(&id("excluded"), hour(0)..hour(1), "").await.unwrap();
    put(&store, "labelled", |site| site.label = Some("Mine".into())).await;
    store.write(loads("posted", 5..6, 1.0)).await.unwrap();
    put(&store, "user", |site| site.weather_from = vec![id("station")]).await;

    let undone = undo(&store, first).await;
    assert_eq!(counts(&undone), [10, 0, 0]);
    let deleted = undone.sites.iter().filter(|site| site.deleted).map(|site| &site.site);
    assert_eq!(Vec::from_iter(deleted), ["empty"]);
    assert_eq!(site_ids(&store).await, ["excluded", "labelled", "posted", "station", "user"]);
    assert_eq!(settings(&store, "posted").await.zone().name(), "Asia/Riyadh");
}

#[tokio::test]
async fn a_created_site_goes_with_the_last_of_its_imports_in_either_order() {
    let (_database, store) = served().await;
    let with_station = |site: &mut Site| site.weather_from = vec![id("station")];
    for order in [[0, 1], [1, 0]] {
        let both = [loads("a", 0..4, 1.0), loads("station", 0..1, 1.0)].concat();
        let first = import_with(&store, both, hour(0), with_station).await;
        let both = [loads("a", 2..6, 2.0), loads("station", 0..1, 1.0)].concat();
        let imports = [first, import_with(&store, both, hour(1), in_riyadh).await];
        undo(&store, imports[order[0]]).await;
        assert_eq!(stored(&store, "a").await.len(), 4);
        undo(&store, imports[order[1]]).await;
        assert_eq!(site_ids(&store).await, [""; 0]);
    }
}

#[tokio::test]
async fn an_import_is_forgotten_whole_after_thirty_days_or_twenty_more() {
    let (_database, store) = served().await;
    let listed = async |site: &str| {
        let imports = store.imports(Some(&id(site))).await.unwrap();
        imports.iter().map(|import| import.id).collect::<Vec<_>>()
    };
    let both = [loads("a", 0..1, 1.0), loads("b", 0..1, 1.0)].concat();
    let first = import_with(&store, both, hour(0), |_| {}).await;
    for number in 1..=20 {
        assert_eq!(listed("b").await, [first]);
        import_with(&store, loads("a", 0..1, 2.0), hour(number), |_| {}).await;
    }
    assert_eq!((listed("a").await.len(), listed("b").await.len()), (20, 0));
    assert_eq!(try_undo(&store, Some(first)).await, Err(StoreError::UnknownImport(Some(first))));

    store.forget_old_imports(hour(20 + 30 * 24)).await.unwrap();
    assert_eq!(listed("a").await.len(), 1);
    assert_eq!(store.count("SELECT count(*) FROM import_changes").await, 1);
    assert_eq!(stored(&store, "b").await, [load(0, 1.0)]);
}

#[tokio::test]
async fn a_restored_backup_can_be_undone_and_a_damaged_journal_changes_nothing() {
    let (database, store) = served().await;
    store.write(loads("a", 0..2, 1.0)).await.unwrap();
    let first = import(&store, loads("a", 0..9000, 2.0)).await;
    let (backup, target) =
        (database.path("backup.db").display().to_string(), Database::new().await);
    copy(&database.name, &backup, Existing::Refuse).await.unwrap();
    copy(&backup, &target.name, Existing::Refuse).await.unwrap();
    let restored = target.open(Access::Existing).await;
    undo(&restored, first).await;
    assert_eq!(stored(&restored, "a").await, [load(0, 1.0), load(1, 1.0)]);

    store
        .execute_raw("UPDATE import_changes SET content = substr(content, 1, 60) WHERE part = 0")
        .await;
    assert!(matches!(try_undo(&store, Some(first)).await, Err(StoreError::Internal(_))));
    assert_eq!(stored(&store, "a").await.len(), 9000);
}
