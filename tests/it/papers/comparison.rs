//! The accuracy required of the papers' comparison models and printed forms.

use jiff::civil::date;

use super::{METERED, Mapes, Scores};
use crate::support::{Sandbox, synthetic_csv};

const MODELS: [&str; 8] = ["ann", "fnn1", "fnn2", "fnn3", "fes2", "sfnn", "nfu", "fkn"];
const FLAGS: [&str; 4] =
    ["--model", "ann,fnn1,fnn2,fnn3,fes2,sfnn,nfu,fkn", "--sfnn-as-printed", "--nfu-paper-size"];

/// A bound on the 24 h peak alone, as a share of last week's error.
fn peak_bound(scores: &Scores, share: f64) -> Mapes {
    let peak_24 = share * scores.mapes("last-week").peak_24;
    Mapes { peak_24, average_24: f64::MAX, peak_168: f64::MAX, average_168: f64::MAX }
}

#[test]
fn each_beats_last_week_on_synthetic_load() {
    let sandbox = Sandbox::sqlite();
    let file = sandbox.write("load.csv", synthetic_csv(date(2021, 1, 1), 430));
    let scores = Scores::of_file(&file, &[&FLAGS[..], &["--from", "2022-01-20"]].concat());
    for model in MODELS {
        scores.assert_below(model, peak_bound(&scores, 1.0));
    }
}

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn each_meets_its_mark_on_dominion() {
    let scores = Scores::of_set("dominion", &FLAGS);
    for model in MODELS {
        scores.assert_below(model, peak_bound(&scores, 0.65));
    }
    let scores = Scores::of_set("dominion", &["--model", "fkn,fnn3", "--minimum-rules"]);
    for model in ["fkn", "fnn3"] {
        scores.assert_below(model, peak_bound(&scores, 0.65));
    }
}

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn each_forecasts_every_day_of_the_other_sets_without_running_wild() {
    for set in &METERED[1..] {
        let scores = Scores::of_set(set, &FLAGS);
        for model in MODELS {
            scores.assert_below(model, scores.mapes("last-week").times(2.5));
        }
    }
}
