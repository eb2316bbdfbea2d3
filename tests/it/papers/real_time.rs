//! The accuracy required of `sfnn` and `kalman-fnn`.

use std::fmt::Write;
use std::ops::RangeInclusive;

use jiff::civil::date;

use super::{METERED, Mapes, Scores};
use crate::support::{Sandbox, data_file, synthetic_csv};

const MODELS: [&str; 2] = ["sfnn", "kalman-fnn"];
const FLAGS: [&str; 2] = ["--model", "sfnn,kalman-fnn"];

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn both_meet_their_marks_on_dominion() {
    let scores = Scores::of_set("dominion", &FLAGS);
    scores.assert_below(
        "sfnn",
        Mapes { peak_24: 3.3, average_24: 2.5, peak_168: 3.5, average_168: 2.7 },
    );
    scores.assert_below(
        "kalman-fnn",
        Mapes { peak_24: 3.5, average_24: 2.1, peak_168: 4.2, average_168: 2.8 },
    );
}

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn both_beat_last_week_on_every_other_set() {
    for set in &METERED[1..] {
        let scores = Scores::of_set(set, &FLAGS);
        for model in MODELS {
            scores.assert_below(model, scores.mapes("last-week"));
        }
    }
}

/// Raises the load of `csv` by 15% from the day `step` on, and checks that in the `tenth_week`
/// after it the forecasts have risen by more than half of that.
fn assert_step_is_followed(csv: &str, step: &str, tenth_week: RangeInclusive<&str>, site: &[&str]) {
    let mut lines = csv.lines();
    let mut stepped = format!("{}\n", lines.next().unwrap());
    for line in lines {
        let [time, load, rest] = line.splitn(3, ',').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        match load.parse::<f64>() {
            Ok(load) if time >= step => writeln!(stepped, "{time},{:.2},{rest}", 1.15 * load),
            _ => writeln!(stepped, "{line}"),
        }
        .unwrap();
    }
    let sandbox = Sandbox::sqlite();
    let flags = [&FLAGS, site, &["--from", tenth_week.start(), "--to", tenth_week.end()]].concat();
    let [before, after] =
        [csv, &stepped].map(|csv| Scores::of_file(&sandbox.write("load.csv", csv), &flags));
    for (model, lead) in MODELS.into_iter().flat_map(|model| [(model, 24), (model, 168)]) {
        for measure in ["peak", "average"] {
            let bias =
                |of: &Scores| of.score(model, lead)[measure]["bias_percent"].as_f64().unwrap();
            // A forecast that had not moved would now be 13% lower against the load.
            let left = (bias(&after) - bias(&before)).abs() / (100.0 - 100.0 / 1.15);
            println!("{model} {measure} {lead} h: {left:.3} of the step is left");
            assert!(left < 0.5, "{model} has {left:.2} of the step left in its {lead} h {measure}");
        }
    }
}

#[test]
fn both_follow_a_lasting_step_in_synthetic_load() {
    let csv = synthetic_csv(date(2021, 1, 1), 200);
    assert_step_is_followed(&csv, "2021-05-03", "2021-07-05"..="2021-07-11", &[]);
}

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn both_follow_a_lasting_step_on_dominion() {
    let csv = std::fs::read_to_string(data_file("dominion.csv")).unwrap();
    let site = ["--timezone", "America/New_York", "--holidays", "US"];
    assert_step_is_followed(&csv, "2015-03-02", "2015-05-04"..="2015-05-10", &site);
}
