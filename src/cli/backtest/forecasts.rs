//! The file that `--forecasts` writes.

use crate::backtest::Trial;
use crate::series::{Band, Record};

/// A row for each forecast. No field can hold a comma or a quote, so none is escaped.
pub fn csv(trials: &[Trial]) -> String {
    const HEADER: &str =
        "date,lead,model,peak,peak_lower,peak_upper,average,average_lower,average_upper\n";
    let band = |Band { value, lower, upper }: Band| format!("{value},{lower},{upper}");
    let rows = trials.iter().map(|trial| {
        let Record { date, lead, model, peak, average, .. } = trial.record;
        format!("{date},{lead},{model},{},{}\n", band(peak), band(average))
    });
    std::iter::once(HEADER.to_owned()).chain(rows).collect()
}
