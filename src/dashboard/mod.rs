//! The dashboard's files, which are part of the binary.

/// The page itself.
pub const INDEX: &str = include_str!("assets/index.html");

macro_rules! files {
    ($($name:literal,)*) => {
        &[$(($name, include_str!(concat!("assets/", $name)))),*]
    };
}

/// Each file's name under `/assets/`, and its text. The backtest report carries some of them too.
pub const FILES: &[(&str, &str)] = files![
    "vendor/uplot/LICENSE",
    "vendor/uplot/uPlot.iife.min.js",
    "vendor/uplot/uPlot.min.css",
    "icon.svg",
    "lib/axis.js",
    "lib/chart.js",
    "lib/dom.js",
    "lib/format.js",
    "lib/report.js",
    "lib/scores.js",
    "lib/ui.js",
    "main.js",
    "shell/actions.js",
    "shell/announcement.js",
    "shell/api.js",
    "shell/degrees.js",
    "shell/masthead.js",
    "shell/picker.js",
    "shell/route.js",
    "shell/sheet.js",
    "shell/warnings.js",
    "style/charts.css",
    "style/parts.css",
    "style/shell.css",
    "style/theme.css",
    "style/views.css",
    "views/accuracy.js",
    "views/adjust.js",
    "views/adjusted.js",
    "views/data.js",
    "views/day.js",
    "views/exclusions.js",
    "views/forecast.js",
    "views/highs-and-lows.js",
    "views/hours.js",
    "views/import-options.js",
    "views/import-summary.js",
    "views/importer.js",
    "views/imports.js",
    "views/limits.js",
    "views/load-charts.js",
    "views/models.js",
    "views/outside.js",
    "views/overrides.js",
    "views/peaks.js",
    "views/rules.js",
    "views/setup.js",
    "views/sign-in.js",
    "views/site-fields.js",
    "views/station.js",
    "views/time-field.js",
    "views/today.js",
    "views/weather.js",
    "views/webhooks.js",
    "views/why.js",
];
