//! Short histories, load below zero, and real weather forecasts.

use jiff::ToSpan;
use jiff::civil::date;

use super::{between, rows_of};
use crate::papers::Scores;
use crate::support::{Sandbox, data_file};

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn two_weeks_of_history_halve_last_weeks_error() {
    let (rows, sandbox) = (rows_of("dominion"), Sandbox::sqlite());
    let mut sums = [0.0; 2];
    for start in date(2014, 10, 8).series(56.days()).take(7) {
        let file = sandbox.write("short.csv", between(&rows, start - 14.days(), start + 28.days()));
        let flags = format!(
            "--timezone America/New_York --holidays US --model blend --lead 24 --from {start}"
        );
        let scores = Scores::of_file(&file, &flags.split(' ').collect::<Vec<_>>());
        for (sum, model) in sums.iter_mut().zip(["blend", "last-week"]) {
            assert!(scores.score(model, 24)["days"].as_u64().unwrap() >= 27);
            *sum += scores.score(model, 24)["peak"]["mape"].as_f64().unwrap() / 7.0;
        }
    }
    println!("peak MAPE after 14 days, blend and last week: {sums:.2?}");
    assert!(sums[0] < sums[1] / 2.0);
}

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn load_below_zero_is_forecast_by_every_member_and_scored_in_its_unit() {
    let scores = Scores::of_set("substation-net", &["--lead", "24"]);
    let error =
        |model: &str, measure: &str| scores.score(model, 24)[measure]["mae"].as_f64().unwrap();
    // What a plain neuron reaches when it is told the right shift in advance.
    for (measure, mark) in [("peak", 0.143), ("average", 0.244), ("hourly", 0.331)] {
        println!(
            "net load {measure}: {:.3} MW, last week {:.3}",
            error("blend", measure),
            error("last-week", measure)
        );
        assert!(error("blend", measure) <= 1.03 * mark);
        assert!(scores.score("blend", 24)[measure]["mape"].is_null());
    }
    for model in ["nfn", "nfu", "sfnn", "kalman-fnn"] {
        assert!(error(model, "average") < 0.7 * error("last-week", "average"), "{model}");
    }
}

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn real_weather_forecasts_keep_the_lead_and_the_bands() {
    for (set, flags) in [
        ("bigdeal", "--timezone Etc/GMT+5 --holidays US --from 2018-01-01 --to 2018-10-31"),
        ("postcovid", "--timezone Etc/GMT+8 --from 2020-02-16 --to 2021-02-14"),
    ] {
        for weather in ["observed", "forecast", "forecast --issue-hour 10"] {
            let flags = format!("{flags} --model blend --lead 24 --weather {weather}");
            let scores = Scores::of_file(
                &data_file(&format!("{set}.csv")),
                &flags.split(' ').collect::<Vec<_>>(),
            );
            let (blend, naive) = (scores.score("blend", 24), scores.score("last-week", 24));
            for measure in ["peak", "average", "hourly"] {
                let [mape, held] =
                    ["mape", "coverage"].map(|name| blend[measure][name].as_f64().unwrap());
                println!(
                    "{set}, {weather}, {} days, {measure}: {mape:.2}, bands held {held:.3}",
                    blend["days"]
                );
                assert!(
                    mape < naive[measure]["mape"].as_f64().unwrap()
                        && (0.86..=0.94).contains(&held)
                );
            }
        }
    }
}
