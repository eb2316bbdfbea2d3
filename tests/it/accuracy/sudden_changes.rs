//! Load transfers and storms, laid over real load every four weeks of its test year.

use jiff::ToSpan;
use jiff::civil::{Date, DateTime};

use super::live_set::{Days, LIVE_SETS, Set, mean};
use super::rows_of;
use crate::papers::Scores;
use crate::support::Sandbox;

const SETS: [Set; 3] = [Set("dominion"), Set("isone"), Set("victoria")];
const CHANGES: i32 = 12;
const ISSUE_HOUR: i8 = 10;

/// The days on which a forecast is asked for, after each change.
fn mornings(set: Set) -> Vec<Date> {
    let first: Date = set.facts()["test_from"].as_str().unwrap().parse().unwrap();
    // A day more than four weeks apart, so that they fall on every weekday.
    (0..CHANGES).map(|number| first + (15 + 29 * number).days()).collect()
}

/// The instant so many hours before the issue of a morning.
fn before(morning: Date, hours: usize) -> DateTime {
    morning.at(ISSUE_HOUR, 0, 0, 0) - (hours as i64).hours()
}

/// The backtest of a set whose load is multiplied by a factor for each local time.
fn backtest(set: Set, factor: impl Fn(DateTime) -> f64) -> Days {
    let (header, rows) = rows_of(set.name());
    let changed = rows.iter().map(|row| {
        let mut cells: Vec<_> = row.split(',').map(String::from).collect();
        if let Ok(load) = cells[1].parse::<f64>() {
            cells[1] = (load * factor(row[..19].parse().unwrap())).to_string();
        }
        cells.join(",")
    });
    let sandbox = Sandbox::sqlite();
    let text: Vec<_> = [header].into_iter().chain(changed).collect();
    let file = sandbox.write("changed.csv", text.join("\n"));
    set.backtest(&[file.to_str().unwrap(), "--lead", "24,168"])
}

/// The forecast and the actual average of the day that a morning forecasts at a lead.
fn averages(days: &Days, morning: Date, lead: u16) -> Option<(f64, f64)> {
    let date = (morning + i32::from(lead / 24).days()).to_string();
    let (_, day) = days.at(lead).find(|(own, _)| *own == date)?;
    Some((mean(day.forecast.iter().copied()), mean(day.actual.iter().copied())))
}

fn worst(errors: &[f64]) -> f64 {
    errors.iter().map(|error| error.abs()).fold(0.0, f64::max)
}

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn a_transfer_is_followed_in_three_days_and_a_storm_is_gone_in_one() {
    const FACTORS: [f64; 6] = [0.8, 1.4, 0.6, 1.2, 1.3, 0.7];
    const STORM_HOURS: [usize; 5] = [24, 36, 48, 60, 72];
    for set in SETS {
        let mornings = mornings(set);
        let numbered = || mornings.iter().copied().enumerate();
        let level = |time: DateTime| -> f64 {
            let done =
                numbered().filter(|&(number, morning)| time >= before(morning, 72 + number % 4));
            done.map(|(number, _)| FACTORS[number % FACTORS.len()]).product()
        };
        let is_out = |time: DateTime| {
            numbered().any(|(number, morning)| {
                let back = 24 + number % 4;
                let length = STORM_HOURS[number % STORM_HOURS.len()];
                (before(morning, back + length)..before(morning, back)).contains(&time)
            })
        };
        let calm = backtest(set, |_| 1.0);
        let transferred = backtest(set, level);
        let stormy = backtest(set, |time| if is_out(time) { 0.5 } else { 1.0 });

        let (mut from_calm, mut from_actual, mut after_storms) = (vec![], vec![], vec![]);
        for (&morning, lead) in mornings.iter().flat_map(|morning| [(morning, 24), (morning, 168)])
        {
            let Some((undisturbed, _)) = averages(&calm, morning, lead) else { continue };
            let (forecast, actual) = averages(&transferred, morning, lead).unwrap();
            from_calm.push(forecast / (level(before(morning, 0)) * undisturbed) - 1.0);
            from_actual.push(forecast / actual - 1.0);
            if lead == 24 {
                after_storms.push(averages(&stormy, morning, lead).unwrap().0 / undisturbed - 1.0);
            }
        }
        println!(
            "{}: {} forecasts after transfers are at worst {:.3} from the undisturbed one at the new \
             level, and {:.3} from what happened ({:.3} on average); after storms at worst {:.3}",
            set.name(),
            from_calm.len(),
            worst(&from_calm),
            worst(&from_actual),
            mean(from_actual.iter().map(|error| error.abs())),
            worst(&after_storms),
        );
        assert!(from_calm.len() >= 20 && worst(&from_calm) < 0.06, "{from_calm:.3?}");
        assert!(worst(&after_storms) < 0.03, "{after_storms:.3?}");
    }
}

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn the_sound_meters_of_the_live_sets_are_seldom_flagged() {
    for set in LIVE_SETS {
        let mut flags = set.site_flags();
        flags.extend(["--model=last-week", "--lead=24"].map(String::from));
        let flags: Vec<_> = flags.iter().map(String::as_str).collect();
        let scores = Scores::of_file(set.file(".csv").as_ref(), &flags);
        let [flagged, read] =
            ["flagged_hours", "hours_read"].map(|field| scores.0[field].as_f64().unwrap());
        println!("{}: {flagged} of {read} hours flagged", set.name());
        // This is the meter of `substation`, which reads zero for a day and double for another.
        let faults = if set.name() == "devon-substation" { 48.0 } else { 0.0 };
        assert!((flagged - faults) / read < 0.002, "{}", set.name());
    }
}
