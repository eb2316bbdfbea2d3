//! The files that `--forecasts` and `--hours` write. No field can hold a comma or a quote, so none
//! is escaped.

use std::collections::BTreeSet;
use std::fmt::Write;

use crate::backtest::{Trial, load_at};
use crate::series::{Band, Hour, Record, Zone};

/// A row for each forecast.
pub fn csv(trials: &[Trial]) -> String {
    const HEADER: &str =
        "date,lead,model,peak,peak_lower,peak_upper,average,average_lower,average_upper\n";
    let rows = trials.iter().map(|trial| {
        let Record { date, lead, model, peak, average, .. } = trial.record;
        format!("{date},{lead},{model},{},{}\n", band(peak), band(average))
    });
    std::iter::once(HEADER.to_owned()).chain(rows).collect()
}

/// A row for each hour that an hourly model forecast, beside its load in `hours`.
pub fn hourly_csv(trials: &[Trial], hours: &[Hour], zone: &Zone) -> String {
    // A daily model has hours too while another model answers for it.
    let own_curves = trials.iter().filter(|trial| !trial.fallback && !trial.curve.is_empty());
    let hourly: BTreeSet<_> = own_curves.map(|trial| trial.record.model).collect();
    let mut text = String::from("time,lead,model,value,lower,upper,actual\n");
    for trial in trials.iter().filter(|trial| hourly.contains(&trial.record.model)) {
        let Record { lead, model, .. } = trial.record;
        for &(start, forecast) in &trial.curve {
            let actual = load_at(hours, start).map(|load| load.to_string()).unwrap_or_default();
            let _ =
                writeln!(text, "{},{lead},{model},{},{actual}", zone.format(start), band(forecast));
        }
    }
    text
}

fn band(Band { value, lower, upper }: Band) -> String {
    format!("{value},{lower},{upper}")
}
