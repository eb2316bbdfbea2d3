//! The page that `--report` writes. It is drawn by the dashboard's own modules, which it carries
//! with it, so that it needs nothing from outside.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Map, Value, json};

use super::findings::Findings;
use crate::backtest::Trial;
use crate::dashboard::FILES;
use crate::models::papers::LearningCurve;
use crate::series::{Band, Record};

pub fn page(
    findings: &Findings,
    trials: &[Trial],
    curves: &[LearningCurve],
) -> anyhow::Result<String> {
    let forecasts: Vec<_> = trials.iter().map(forecast_row).collect();
    let curve = |curve: &LearningCurve| json!({ "model": curve.model, "points": curve.points });
    let training: Vec<_> = curves.iter().map(curve).collect();
    let data = json!({ "findings": findings, "forecasts": forecasts, "training": training });
    // A script element ends at the first `</script`, also inside a string such as a file's name.
    let data = serde_json::to_string(&data)?.replace('<', "\\u003c");
    let text = |wanted: fn(&str) -> bool| -> String {
        FILES.iter().filter(|(name, _)| wanted(name)).map(|(_, text)| *text).collect()
    };
    let styles = text(|name| name.ends_with(".css"));
    let uplot = text(|name| name.ends_with(".min.js"));
    let licence = text(|name| name.ends_with("LICENSE"));
    let modules = import_map();
    Ok(format!(
        r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline' data:; style-src 'unsafe-inline'">
<title>Backtest · loadcast</title>
<style>{styles}</style>
<main id="view"><noscript>This report draws its charts with JavaScript.</noscript></main>
<script type="application/json" id="data">{data}</script>
<!-- The next script is uPlot.
{licence}
-->
<script>{uplot}</script>
<script type="importmap">{modules}</script>
<script type="module">import "lib/report.js";</script>
</html>
"#
    ))
}

/// The shared modules as `data:` addresses. Those cannot import by a relative path, so each
/// import is changed to the name in the map.
fn import_map() -> Value {
    let modules = FILES.iter().filter(|(name, _)| name.starts_with("lib/")).map(|(name, text)| {
        let encoded = STANDARD.encode(text.replace(" from \"./", " from \"lib/"));
        (name.to_string(), format!("data:text/javascript;charset=utf-8;base64,{encoded}").into())
    });
    json!({ "imports": modules.collect::<Map<_, _>>() })
}

/// Date, lead, model, then for peak and average the value, its band and the actual load.
fn forecast_row(trial: &Trial) -> Value {
    let Record { date, lead, model, peak, average, .. } = trial.record;
    // More figures than this would only make the file larger.
    let short = |value: f64| format!("{value:.5e}").parse::<f64>().ok();
    let measure = |band: Band, actual: Option<f64>| {
        [short(band.value), short(band.lower), short(band.upper), actual.and_then(short)]
    };
    let peak = measure(peak, trial.actual.map(|actual| actual.peak));
    json!([date, lead, model, peak, measure(average, trial.actual.map(|actual| actual.average))])
}
