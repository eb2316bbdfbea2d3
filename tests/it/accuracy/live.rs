//! The marks at 10:00, under a live site's weather. Prints the first tables of `docs/accuracy.md`.

use std::collections::{BTreeMap, HashSet};
use std::f64::consts::PI;
use std::sync::LazyLock;

use serde_json::{Value, json};

use super::live_set::{Day, Days, LIVE_SETS, Set, geometric_mean, highest, mean};
use super::rows_of;
use crate::support::{Daemon, Sandbox};

const ENSEMBLE: &str = include_str!("../../../benches/learning/ensemble.jsonl");
const MEASURES: [&str; 3] = ["peak", "average", "hourly"];
const LEADS: [u16; 7] = [24, 48, 72, 96, 120, 144, 168];

/// The first is the one with weather forecasts, and has every lead.
static LIVE: LazyLock<[(Set, Days); 9]> = LazyLock::new(|| {
    LIVE_SETS.map(|set| {
        let file = set.file(".csv");
        if set.name() != "new-york-state" {
            return (set, set.backtest(&[&file]));
        }
        let leads = LEADS.map(|lead| lead.to_string()).join(",");
        (
            set,
            set.backtest(&[
                &file,
                "--weather-forecasts",
                &set.file(".weather.csv"),
                "--lead",
                &leads,
            ]),
        )
    })
});

fn live(name: &str) -> &'static Days {
    &LIVE.iter().find(|(set, _)| set.name() == name).unwrap().1
}

/// Our error over the ensemble's, for each measure.
fn against_ensemble(set: Set, days: &Days, lead: u16) -> [f64; 3] {
    let mut rows = ENSEMBLE.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let row = rows.find(|row| row["set"] == set.name() && row["lead"] == lead).unwrap();
    MEASURES.map(|measure| {
        let (ours, theirs) = (days.error(lead, measure), row[measure].as_f64().unwrap());
        println!(
            "{} {lead} {measure}, {} days: {ours:.2} against {theirs:.2}",
            set.name(),
            days.at(lead).count()
        );
        ours / theirs
    })
}

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn it_beats_the_ensemble_by_a_sixth_overall_and_a_twentieth_everywhere() {
    let cases =
        LIVE.iter().map(|(set, days)| (*set, days, 24)).chain([(LIVE[0].0, &LIVE[0].1, 168)]);
    let ratios = cases.flat_map(|(set, days, lead)| {
        assert!(days.at(lead).count() >= 355, "{}", set.name());
        against_ensemble(set, days, lead)
    });
    let ratios: Vec<_> = ratios.collect();
    println!(
        "of {} ratios, the geometric mean is {:.3} and the worst {:.3}",
        ratios.len(),
        geometric_mean(&ratios),
        highest(&ratios)
    );
    assert!(geometric_mean(&ratios) <= 0.83 && highest(&ratios) <= 0.95);
}

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn it_beats_the_ensemble_on_the_older_sets_that_have_weather_forecasts() {
    for set in ["postcovid", "bigdeal"].map(Set) {
        let days = set.backtest(&[&set.file(".csv"), "--weather", "forecast"]);
        assert!(highest(&against_ensemble(set, &days, 24)) < 1.0);
    }
}

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn a_thermometer_on_a_warm_wall_costs_next_to_nothing() {
    let set = Set("bigdeal");
    let (header, rows) = rows_of("bigdeal");
    let cooled = rows.iter().map(|row| {
        let (rest, forecast) = row.rsplit_once(',').unwrap();
        let hour: f64 = row[11..13].parse().unwrap();
        let wall = 1.0 + 1.5 * (PI * (hour - 7.0) / 12.0).sin().max(0.0);
        forecast.parse().map_or(row.clone(), |celsius: f64| format!("{rest},{:.2}", celsius - wall))
    });
    let sandbox = Sandbox::sqlite();
    let warm = sandbox
        .write("warm.csv", [header].into_iter().chain(cooled).collect::<Vec<_>>().join("\n"));
    let [with, without] = [warm.to_str().unwrap(), &set.file(".csv")].map(|file| {
        let days = set.backtest(&[file, "--weather", "forecast"]);
        mean(
            days.at(24).filter(|(date, _)| *date >= "2018-02-01").map(|(_, day)| day.error("peak")),
        )
    });
    println!("peak error with a warm thermometer, over that without: {:.3}", with / without);
    assert!(with / without <= 1.05);
}

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn the_post_covid_competitions_days_are_within_13_megawatts() {
    let set = Set("postcovid");
    let days = set.backtest(&[&set.file(".csv"), "--weather", "forecast", "--issue-hour", "8"]);
    let errors: Vec<_> = days
        .at(24)
        .filter(|(date, _)| *date >= "2021-01-20")
        .map(|(_, day)| day.error("hourly"))
        .collect();
    assert_eq!(errors.len(), 22);
    let error = mean(errors);
    println!("hourly error on the competition's days: {error:.1} MW");
    assert!(error <= 13.0);
}

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn nine_stations_beat_their_mean() {
    let set = Set("live/ontario-zones");
    let mut temperatures = BTreeMap::<_, Vec<f64>>::new();
    for row in rows_of("live/ontario-zones.stations").1 {
        let cells: Vec<_> = row.split(',').collect();
        temperatures.entry(cells[0].to_owned()).or_default().extend(cells[2].parse::<f64>());
    }
    let means = temperatures
        .into_iter()
        .filter(|(_, all)| !all.is_empty())
        .map(|(time, all)| format!("{time},{:.3}\n", mean(all)));
    let sandbox = Sandbox::sqlite();
    let means = sandbox
        .write("mean.csv", "timestamp,temperature\n".to_owned() + &means.collect::<String>());
    let zones = rows_of("live/ontario-zones").1;
    let ratios = ["total", "toronto", "ottawa", "northeast", "west", "essa"].map(|zone| {
        let own = zones
            .iter()
            .map(|row| row.split(',').collect::<Vec<_>>())
            .filter(|cells| cells[1] == zone);
        let rows: String = own.map(|cells| format!("{},{}\n", cells[0], cells[2])).collect();
        let load = sandbox.write("load.csv", format!("timestamp,load\n{rows}"));
        let [nine, one] = [&set.file(".stations.csv"), means.to_str().unwrap()]
            .map(|weather| set.backtest(&[load.to_str().unwrap(), weather]).error(24, "peak"));
        println!("{zone}: peak error {nine:.2} with nine stations, {one:.2} with their mean");
        nine / one
    });
    println!("geometric mean of the ratios: {:.3}", geometric_mean(&ratios));
    assert!(geometric_mean(&ratios) <= 0.94);
}

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn chinese_new_year_is_forecast_nearly_as_well_as_other_days() {
    let days = live("china-area");
    let around = days.at(24).filter(|(date, _)| ("2014-01-23"..="2014-02-13").contains(date));
    let error = 100.0 * mean(around.map(|(_, day)| day.error("hourly"))) / days.mean_load(24);
    println!("hourly error around Chinese New Year: {error:.2}");
    assert!(error <= 3.2);
}

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn peak_bands_hold_at_every_lead_on_holidays_and_on_the_highest_days() {
    let check = |what: &str, days: Vec<&Day>| {
        let held = mean(days.iter().map(|day| f64::from(day.band_held_peak())));
        println!("the peak's 90% band held on {:.1}% of {} days: {what}", 100.0 * held, days.len());
        assert!((0.85..=0.95).contains(&held), "{what}");
    };
    for lead in LEADS {
        check(
            &format!("new-york-state at {lead} h"),
            live("new-york-state").at(lead).map(|(_, day)| day).collect(),
        );
    }
    let daemon = Daemon::start();
    let (mut holidays, mut highest_tenth) = (Vec::new(), Vec::new());
    for (set, days) in LIVE.iter() {
        let facts = set.facts();
        daemon.put("/sites/default", json!({"holidays": facts["holidays"]}).to_string()).ok();
        let [from, to] = ["test_from", "test_to"].map(|field| facts[field].as_str().unwrap());
        let calendar = daemon.get(&format!("/calendar?from={from}&to={to}")).ok();
        let named = calendar.as_array().unwrap().iter().filter(|day| day["day_type"] == "holiday");
        let dates: HashSet<_> = named.map(|day| day["date"].as_str().unwrap()).collect();
        holidays.extend(days.at(24).filter(|(date, _)| dates.contains(date)).map(|(_, day)| day));

        let mut ranked: Vec<_> = days.at(24).map(|(_, day)| day).collect();
        ranked.sort_by(|a, b| highest(&b.forecast).total_cmp(&highest(&a.forecast)));
        highest_tenth.extend(&ranked[..ranked.len() / 10]);
    }
    check("holidays", holidays);
    check("the tenth with the highest forecast", highest_tenth);
}

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn weather_that_begins_late_ends_or_is_never_forecast_does_no_harm() {
    for set in ["live/great-britain", "live/northern-california"].map(Set) {
        let (header, rows) = rows_of(set.0);
        let test_from = set.facts()["test_from"].as_str().unwrap().to_owned();
        let sandbox = Sandbox::sqlite();
        // The columns after the temperature are kept in the years that `keeps`, by whether they
        // are tested. The temperature is also its own forecast.
        let error = |keeps: fn(bool) -> bool, weather: &str| {
            let cut = |row: &String| {
                let mut cells: Vec<_> = row.split(',').collect();
                if !keeps(row[..10] >= *test_from) {
                    cells[3..].fill("");
                }
                format!("{},{}\n", cells.join(","), cells[2])
            };
            let rows: String = rows.iter().map(cut).collect();
            let file = sandbox.write("cut.csv", format!("{header},temperature_forecast\n{rows}"));
            set.backtest(&[file.to_str().unwrap(), "--weather", weather]).error(24, "hourly")
        };
        let never = error(|_| false, "observed");
        for (case, error) in [
            ("from the test year on", error(|tested| tested, "observed")),
            ("ended before it", error(|tested| !tested, "observed")),
            ("never forecast", error(|_| true, "forecast")),
        ] {
            println!("{}, {case}: {error:.2}, and with temperature alone {never:.2}", set.name());
            assert!(error <= 1.05 * never);
        }
    }
}
