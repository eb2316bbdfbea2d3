//! Sites that use the weather of others.

use super::*;
use crate::series::{Flag, WeatherRow, WeatherValue};

/// The readings with one variable alone.
fn only(variable: Variable, period: Range<Timestamp>) -> Vec<Reading> {
    let keep = |one: Reading| Reading {
        values: Values::default().with(variable, one.values[variable]),
        ..one
    };
    readings(period).into_iter().map(keep).collect()
}

fn degrees(time: Timestamp, value: f64) -> Reading {
    Reading::new(time, Values::of([(Variable::Temperature, value)]))
}

impl Rig {
    async fn configure(&self, site: &str, zone: Option<&str>, stations: &[&str]) {
        let change = |site: &mut Site| {
            site.timezone = zone.map(|name| Zone::parse(name).unwrap());
            site.weather_from = stations.iter().map(|name| id(name)).collect();
            Ok(())
        };
        self.store().put_site(&id(site), change).await.unwrap();
    }

    /// The site `a` with 40 days of load, and its stations `east` and `west`, which have no zone.
    async fn with_stations() -> Self {
        let rig = Self::at(at(40, 9)).await;
        for station in ["east", "west"] {
            rig.configure(station, None, &[]).await;
            rig.post(station, only(Variable::Temperature, at(0, 0)..at(40, 9))).await;
        }
        rig.configure("a", Some(zone().name()), &["east", "west"]).await;
        rig.post("a", only(Variable::Load, at(0, 0)..at(40, 9))).await;
        rig
    }

    /// How many days the site learns in order to answer.
    async fn days_to_answer(&self, site: &str) -> usize {
        self.days_learned();
        self.view(site).await;
        self.days_learned()
    }

    async fn post_high(&self, site: &str, number: i32, temperature_max: f64) {
        let value =
            WeatherValue::Daily { date: day(number), temperature_max, temperature_min: 0.0 };
        let weather = vec![WeatherRow { issued: at(number - 1, 6), value }];
        let batch = Batch { site: id(site), weather, ..Batch::default() };
        self.store().write(vec![batch]).await.unwrap();
    }
}

#[tokio::test]
async fn stations_are_cut_on_the_users_clock_without_what_is_excluded() {
    let rig = Rig::at(at(3, 0)).await;
    let india = Zone::parse("Asia/Kolkata").unwrap();
    let time = |hour, minutes| india.at_hour(day(1), hour) + SignedDuration::from_mins(minutes);
    let east = [(1, 10, 10.0), (1, 50, 12.0), (2, 0, -9999.0), (3, 0, 13.0), (4, 0, 14.0)];
    rig.post("east", east.map(|(hour, at, value)| degrees(time(hour, at), value)).into()).await;
    rig.post("west", vec![degrees(time(5, 0), 20.0)]).await;
    rig.post_high("west", 1, 30.0).await;
    rig.configure("east", None, &["west"]).await;
    rig.configure("a", Some(india.name()), &["east", "west", "a"]).await;
    let own = Values::of([(Variable::Load, 7.0), (Variable::Temperature, 1.0)]);
    rig.post("a", vec![Reading::new(time(2, 0), own)]).await;
    rig.store().add_exclusion(&id("east"), time(3, 0)..time(4, 0), "").await.unwrap();
    rig.store().add_exclusion(&id("a"), time(5, 0)..time(6, 0), "").await.unwrap();

    let head = rig.store().require_site(&id("a")).await.unwrap();
    let (hours, issues) = rig.engine.weather_inputs(&head, day(1)..=day(1)).await.unwrap();
    let row = |hour: &Hour| {
        assert!(hour.stations.iter().all(|station| station.load().is_none()));
        let stations = hour.stations.iter().map(|station| station[Variable::Temperature]);
        (hour.start, hour.values.load(), stations.collect::<Vec<_>>(), hour.flag)
    };
    assert_eq!(
        hours.iter().map(row).collect::<Vec<_>>(),
        [
            (time(1, 0), None, vec![Some(11.0), None, None], None),
            (time(2, 0), Some(7.0), vec![Some(-9999.0), None, Some(1.0)], None),
            (time(4, 0), None, vec![Some(14.0), None, None], None),
            (time(5, 0), None, vec![None, Some(20.0), None], Some(Flag::Excluded)),
        ]
    );
    let issued = [0, 1, 2].map(|station| issues.as_of(station, at(3, 0), day(1)).len());
    assert_eq!(issued, [0, 1, 0], "a station gives its own issues, not those that it uses");
}

#[tokio::test]
async fn each_change_in_a_station_is_relearned_from_its_own_day() {
    let rig = Rig::with_stations().await;
    let (store, east) = (rig.store(), id("east"));
    assert_eq!(rig.days_to_answer("a").await, 41);

    rig.post("west", vec![degrees(at(39, 12), 5.0)]).await;
    assert_eq!(rig.days_to_answer("a").await, 2);
    let excluded = store.add_exclusion(&east, at(38, 1)..at(38, 9), "").await.unwrap();
    assert_eq!(rig.days_to_answer("a").await, 3);
    store.delete_exclusion(&east, excluded.id).await.unwrap();
    assert_eq!(rig.days_to_answer("a").await, 3);
    store.delete_readings(&east, at(40, 3)..at(40, 4)).await.unwrap();
    assert_eq!(rig.days_to_answer("a").await, 1);
    rig.post_high("east", 42, 20.0).await;
    assert_eq!(rig.days_to_answer("a").await, 1);
    assert_eq!(store.delete_weather(&east, at(42, 0)..at(43, 0), None).await, Ok(1));
    assert_eq!(rig.days_to_answer("a").await, 1);
    assert_eq!(rig.days_to_answer("a").await, 0);
}

#[tokio::test]
async fn the_open_hour_of_a_station_costs_its_users_nothing_until_it_closes() {
    let rig = Rig::with_stations().await;
    rig.view("a").await;
    let revision = async || rig.store().require_site(&id("a")).await.unwrap().revision;
    let before = revision().await;
    for minute in 0..60 {
        let now = at(40, 9) + SignedDuration::from_mins(minute);
        rig.set_clock(now);
        rig.post(["east", "west"][minute as usize % 2], vec![degrees(now, 9.0)]).await;
        assert_eq!(rig.days_to_answer("a").await, 0);
    }
    assert_eq!(revision().await, before);

    rig.set_clock(at(40, 10));
    assert_eq!(rig.days_to_answer("a").await, 1);
    let published = rig.engine.slot(rig.view("a").await.head()).published.load_full().unwrap();
    let [later] = &published.learned.as_ref().unwrap().later[..] else { panic!("one hour") };
    assert_eq!(later.stations, [degrees(later.start, 9.0).values; 2]);
}

#[tokio::test]
async fn a_correction_while_the_daemon_is_down_overtakes_snapshots_and_findings() {
    let (mut rig, direct) = (Rig::with_stations().await, Rig::with_stations().await);
    rig.view("a").await;
    rig.restart().await;
    assert!(rig.days_to_answer("a").await < 11, "it starts from its snapshot");

    let colder: Vec<_> = (0..24).map(|hour| degrees(at(20, hour), -5.0)).collect();
    let importer = rig.database.open(Access::Existing).await;
    let batch = Batch { site: id("east"), readings: colder.clone(), ..Batch::default() };
    importer.write(vec![batch]).await.unwrap();
    rig.restart().await;
    let head = rig.store().require_site(&id("a")).await.unwrap();
    assert_eq!(rig.store().snapshots(&head).await, Ok(Vec::new()));
    let standing = rig.store().closed_days(&head, day(0)..=day(40)).await.unwrap();
    assert_eq!(standing.last().map(|closed| closed.date), Some(day(19)));
    assert_eq!(rig.days_to_answer("a").await, 41);

    direct.post("east", colder).await;
    rig.restart().await;
    assert!(rig.days_to_answer("a").await < 11, "it starts from its new snapshot");
    assert_eq!(rig.tomorrow("a").await, direct.tomorrow("a").await);
    assert!(rig.past("a").await == direct.past("a").await);
}

#[tokio::test]
async fn a_stations_high_and_low_are_for_that_date_on_the_users_clock() {
    let rig = Rig::with_stations().await;
    rig.configure("east", Some("Pacific/Pago_Pago"), &[]).await;
    rig.configure("a", Some("Pacific/Kiritimati"), &["east"]).await;
    rig.view("a").await;
    rig.post_high("east", 30, 20.0).await;
    let head = rig.store().require_site(&id("a")).await.unwrap();
    assert_eq!(head.learned_until, Some(head.site.zone().day_start(day(30))));
}
