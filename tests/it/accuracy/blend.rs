//! The blend against the peers and its own members, and its bands. Prints the tables of `docs/accuracy.md`.

use std::sync::LazyLock;

use serde_json::Value;

use crate::papers::{METERED, Scores};

const PEERS: &str = include_str!("../../../benches/learning/peers.jsonl");
/// One neo-fuzzy neuron an hour on six temperature curves, the weekday and the season: the
/// simplest form of `nfn`.
const PLAIN_NEURON: &str = include_str!("plain_neuron.jsonl");

/// Each metered set at midnight, with the blend's members.
static MIDNIGHT: LazyLock<[(&str, Scores); 6]> = LazyLock::new(|| {
    METERED
        .map(|set| (set, Scores::of_set(set, &["--lead", "24", "--lead", "48", "--lead", "168"])))
});

/// The lowest MAPE that any line of `table` has.
fn best(table: &str, set: &str, lead: u16, measure: &str) -> f64 {
    let rows = table.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let own = rows.filter(|row| row["set"] == set && row["lead"] == lead);
    own.map(|row| row[measure].as_f64().unwrap()).reduce(f64::min).unwrap()
}

fn figure(scores: &Scores, model: &str, lead: u16, measure: &str, name: &str) -> Option<f64> {
    scores.score(model, lead)[measure][name].as_f64()
}

fn mape(scores: &Scores, lead: u16, measure: &str) -> f64 {
    figure(scores, "blend", lead, measure, "mape").unwrap()
}

/// Every set, lead and measure.
fn cases(measures: &[&'static str]) -> Vec<(&'static str, &'static Scores, u16, &'static str)> {
    let leads =
        MIDNIGHT.iter().flat_map(|(set, scores)| [24, 168].map(|lead| (*set, scores, lead)));
    leads
        .flat_map(|(set, scores, lead)| {
            measures.iter().map(move |&measure| (set, scores, lead, measure))
        })
        .collect()
}

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn it_beats_the_best_peer_everywhere_and_by_a_fifth_overall() {
    let ratios = cases(&["peak", "average"]).into_iter().map(|(set, scores, lead, measure)| {
        let (ours, theirs) = (mape(scores, lead, measure), best(PEERS, set, lead, measure));
        println!("{set} {lead} {measure}: {ours:.2} against {theirs:.2}");
        assert!(ours < theirs, "{set} {lead} {measure}");
        (ours / theirs).ln()
    });
    let mean = (ratios.sum::<f64>() / 24.0).exp();
    println!("geometric mean of the ratios: {mean:.3}");
    assert!(mean <= 0.753);
}

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn its_hours_are_no_worse_than_a_plain_neurons() {
    for (set, scores, lead, measure) in cases(&["hourly"]) {
        let ours = mape(scores, lead, measure);
        println!("{set} {lead} hourly: {ours:.2} against {:.2}", best(PEERS, set, lead, measure));
        assert!(ours <= best(PLAIN_NEURON, set, lead, measure), "{set} {lead}");
    }
}

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn it_is_never_two_per_cent_worse_than_its_best_member() {
    let ratios =
        cases(&["peak", "average", "hourly"]).into_iter().map(|(set, scores, lead, measure)| {
            let members = ["nfn", "nfu", "sfnn", "kalman-fnn"]
                .map(|model| figure(scores, model, lead, measure, "mape"));
            let ratio = mape(scores, lead, measure)
                / members.into_iter().flatten().reduce(f64::min).unwrap();
            assert!(ratio <= 1.02, "{set} {lead} {measure}: {ratio:.3}");
            ratio
        });
    println!("at worst {:.3} times the best member", ratios.fold(0.0, f64::max));
}

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn ninety_per_cent_bands_hold_86_to_94() {
    let mut held = Vec::new();
    for (set, scores, lead, measure) in cases(&["peak", "average", "hourly"]) {
        let share = figure(scores, "blend", lead, measure, "coverage").unwrap();
        assert!((0.86..=0.94).contains(&share), "{set} {lead} {measure}: {share:.3}");
        held.push(share);
    }
    held.sort_by(f64::total_cmp);
    println!("coverage from {:.3} to {:.3}", held[0], held[held.len() - 1]);
}

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn the_mornings_hours_improve_tomorrow() {
    for (set, midnight) in MIDNIGHT.iter() {
        let morning =
            Scores::of_set(set, &["--model", "blend", "--lead", "24", "--issue-hour", "10"]);
        for measure in ["peak", "average", "hourly"] {
            let (with, without) = (mape(&morning, 24, measure), mape(midnight, 48, measure));
            println!("{set} {measure}: {with:.2} at 10:00, {without:.2} at 48 h");
            assert!(with < without, "{set} {measure}");
        }
        let next = morning.0["next_hours"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|next| next["model"] == "blend");
        let next: Vec<_> = next.map(|next| next["mape"].as_f64().unwrap()).collect();
        println!("{set} next hours: {next:.2?}");
        assert!(next.len() == 6 && next[0] < next[5] && next[0] < mape(&morning, 24, "hourly"));
    }
}

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn sound_meters_are_seldom_flagged() {
    for (set, scores) in MIDNIGHT.iter() {
        let [flagged, read] =
            ["flagged_hours", "hours_read"].map(|field| scores.0[field].as_f64().unwrap());
        println!("{set}: {flagged} of {read} hours flagged");
        // The meter of `substation` is not sound: it reads zero for a day, and double for another.
        let faults = if *set == "substation" { 48.0 } else { 0.0 };
        assert!((0.0..0.002).contains(&((flagged - faults) / read)), "{set}");
    }
}
