//! A backtest's findings for a person at a terminal.

use super::findings::{Findings, NextHourErrors};
use crate::backtest::report::{Errors, MeanErrors, PeriodErrors, Score};

type Row = Vec<String>;

const MISSING: &str = "-";

pub fn text(findings: &Findings) -> String {
    let Findings { files, from, to, timezone, scores, notes, .. } = findings;
    let file = files.join(", ");
    let style = Style::of(findings);
    let issue = findings
        .issue_time
        .as_ref()
        .map_or("at the end of each day".into(), |time| format!("at {time}"));
    let mut parts =
        vec![format!("{file}: {from} to {to} ({timezone}), forecasts issued {issue}\n")];
    for lead in scores.chunk_by(|a, b| a.lead == b.lead) {
        parts.push(style.models(lead));
    }
    parts.extend(style.next_hours(&findings.next_hours));
    if let Some(first) = scores.first() {
        parts.extend([style.details(first), style.periods(first)]);
    }
    parts.push(notes.iter().map(|note| format!("{note}\n")).collect());
    parts.join("\n")
}

/// How errors are written.
struct Style<'a> {
    unit: &'a str,
    /// Gives load about four figures.
    decimals: usize,
    percentages: bool,
}

impl<'a> Style<'a> {
    fn of(findings: &'a Findings) -> Self {
        let typical = findings.scores.first().map_or(0.0, |score| score.peak.worst.actual.abs());
        let decimals = [1000.0, 100.0, 10.0].into_iter().filter(|&bound| typical < bound).count();
        Self { unit: &findings.unit, decimals, percentages: findings.percentages }
    }

    /// Every model at one lead.
    fn models(&self, scores: &[Score]) -> String {
        let bias = format!("peak bias, {}", self.unit);
        let worst = "worst peak";
        let head = ["model", "days", "peak", "average", "hourly", &bias, worst, "in 90% band"];
        let rows = scores.iter().map(|score| {
            vec![
                score.model.to_string(),
                score.days.to_string(),
                self.error(&score.peak.means),
                self.error(&score.average.means),
                score.hourly.as_ref().map_or(MISSING.into(), |hourly| self.error(&hourly.means)),
                self.signed(score.peak.means.bias),
                self.worst(&score.peak),
                share(score.peak.means.coverage),
            ]
        });
        aligned(&format!("{} h ahead, {}", scores[0].lead, self.measure()), &head, rows)
    }

    fn next_hours(&self, errors: &[NextHourErrors]) -> Option<String> {
        let rows = errors.chunk_by(|a, b| a.model == b.model).map(|own| {
            let cells = (1..=6).map(|ahead| {
                let found = own.iter().find(|one| one.ahead == ahead);
                found.map_or(MISSING.into(), |one| self.error(&one.errors))
            });
            std::iter::once(own[0].model.to_string()).chain(cells).collect()
        });
        let title = format!("The hours after the issue time, {}", self.measure());
        let head = ["model", "1 h", "2 h", "3 h", "4 h", "5 h", "6 h"];
        (!errors.is_empty()).then(|| aligned(&title, &head, rows))
    }

    /// The rest of the papers' figures, for one model and lead.
    fn details(&self, score: &Score) -> String {
        let mae = format!("MAE, {}", self.unit);
        let head = ["", &mae, "s.d., %", "within 1%", "1.5%", "2%", "worst day", "in 90% band"];
        let measures = [("peak", &score.peak), ("average", &score.average)];
        let hourly = score.hourly.as_ref().map(|errors| ("hourly", errors));
        let rows = measures.into_iter().chain(hourly).map(|(name, errors)| {
            let within = [errors.within_1, errors.within_1_5, errors.within_2];
            let mut row = vec![name.into(), self.load(errors.means.mae)];
            row.push(errors.mape_sd.map_or(MISSING.into(), |sd| format!("{sd:.2}")));
            row.extend(within.map(|days| days.map_or(MISSING.into(), share)));
            row.extend([errors.worst.date.to_string(), share(errors.means.coverage)]);
            row
        });
        let peak_hour = score.peak_hour.map(|hour| {
            let exact = share(hour.exact);
            let near = share(hour.within_1);
            format!("  The peak's hour was right on {exact} of days, and within 1 h on {near}.\n")
        });
        let title = format!("{} at {} h, in detail", score.model, score.lead);
        aligned(&title, &head, rows) + &peak_hour.unwrap_or_default()
    }

    /// The errors by month, with those by weekday and type of day beside them.
    fn periods(&self, score: &Score) -> String {
        let by = &score.breakdown;
        let holidays = by.by_day_type.iter().filter(|days| days.period == "holiday");
        let days: Vec<_> = by.by_weekday.iter().chain(holidays).collect();
        let cells = |period: Option<&PeriodErrors>| {
            period.map_or_else(Default::default, |PeriodErrors { period, peak, average }| {
                [period.clone(), self.error(peak), self.error(average)]
            })
        };
        let rows = (0..by.by_month.len().max(days.len()))
            .map(|index| [cells(by.by_month.get(index)), cells(days.get(index).copied())].concat());
        let title = format!("{} at {} h, {}", score.model, score.lead, self.measure());
        aligned(&title, &["month", "peak", "average", "          day", "peak", "average"], rows)
    }

    fn measure(&self) -> String {
        if self.percentages { "MAPE in %".into() } else { format!("MAE in {}", self.unit) }
    }

    fn error(&self, errors: &MeanErrors) -> String {
        match errors.mape {
            Some(mape) => format!("{mape:.2}"),
            None if self.percentages => MISSING.into(),
            None => self.load(errors.mae),
        }
    }

    fn worst(&self, errors: &Errors) -> String {
        let worst = errors.worst;
        worst.percent.map_or(self.signed(worst.error), |percent| format!("{percent:+.1}%"))
    }

    fn load(&self, value: f64) -> String {
        format!("{value:.*}", self.decimals)
    }

    fn signed(&self, value: f64) -> String {
        format!("{value:+.*}", self.decimals)
    }
}

fn share(fraction: f64) -> String {
    format!("{:.0}%", 100.0 * fraction)
}

/// A titled table whose first column is set left and the others right.
fn aligned(title: &str, head: &[&str], rows: impl Iterator<Item = Row>) -> String {
    let rows: Vec<Row> =
        std::iter::once(head.iter().map(|&name| name.into()).collect()).chain(rows).collect();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let lines = rows.iter().map(|row| {
        let cells = row.iter().enumerate().map(|(column, cell)| match width(column).unwrap_or(0) {
            width if column == 0 => format!("  {cell:<width$}"),
            width => format!("   {cell:>width$}"),
        });
        format!("{}\n", cells.collect::<String>().trim_end())
    });
    format!("{title}\n{}", lines.collect::<String>())
}
