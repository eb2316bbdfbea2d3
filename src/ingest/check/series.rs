//! Refuses a table that holds several series as if they were one, and names those that it holds.

use std::collections::BTreeSet;

use super::keys::{Findings, Key};
use super::overlap::is_text;
use super::selection::{MOST_VALUES, ask_filter};
use super::totals::{Total, is_named_total};
use crate::ingest::common::cell::{LoadUnit, Name};
use crate::ingest::common::{Context, Duplicates, Question, ReadError, listed};
use crate::ingest::detect::{Hint, Layout, vocabulary as words};
use crate::ingest::parse::{Labels, RawReadings, Survey};
use crate::ingest::resolve::Resolved;
use crate::series::{Variable, quoted};

/// Asks what to do with several series, unless the options say. It then gives the columns that tell
/// them apart.
pub fn check_series(
    layout: &Layout,
    survey: &mut Survey,
    readings: &mut RawReadings,
) -> Result<Vec<usize>, ReadError> {
    let rule = readings.context.options.duplicates;
    if rule != Some(Duplicates::Sum) && survey.labels.iter().all(|labels| labels.met.len() < 2) {
        return Ok(Vec::new());
    }
    let findings = Findings::of(survey, &readings.sites)?;
    let keys = findings.keys(layout, &survey.labels);
    let needed = findings.needed(&keys);
    let can_add = keys.iter().all(|key| key.clashes > 0);
    let totals = || ask_totals(layout, &findings, needed);
    match rule {
        None if keys.is_empty() => {
            readings.summary.notes.extend(succession_note(layout, &survey.labels))
        }
        None => {
            let mut question = ask_series(layout, &keys, can_add, totals());
            if readings.context.purpose.is_forecast() && layout.issued.is_none() {
                question.message +=
                    ". If the column says when each forecast was made, name it `issued`";
            }
            return Err(question.into());
        }
        Some(Duplicates::Sum) if !can_add => {
            return Err(ask_series(layout, &keys, false, None).into());
        }
        Some(Duplicates::Sum) => totals().map_or(Ok(()), Err)?,
        Some(Duplicates::Last | Duplicates::Mean) => {}
    }
    Ok(needed.iter().map(|key| key.column).collect())
}

/// Says that a column which is named as a key was found to be none.
fn succession_note(layout: &Layout, labels: &[Labels]) -> Option<String> {
    let (suspect, labels) = layout.suspects.iter().zip(labels).find(|(suspect, labels)| {
        suspect.hint == Hint::Key && labels.met.len() > 1 && is_text(labels)
    })?;
    Some(format!(
        "{} has {}, which do not overlap in time and are read as one series; see --filter",
        quoted(&layout.header.text(suspect.column)),
        listed(&texts(labels))
    ))
}

fn texts(labels: &Labels) -> Vec<String> {
    labels.texts().take(MOST_VALUES).map(str::to_owned).collect()
}

fn ask_series(layout: &Layout, keys: &[Key], can_add: bool, totals: Option<Question>) -> Question {
    let best = || keys.iter().filter(|key| key.clashes == keys[0].clashes);
    if let Some(question) = best().find_map(|key| ask_tags(layout, key)) {
        return question;
    }
    let mut cures = ", or make a site of each with --site-column COLUMN".to_owned();
    match totals {
        _ if !can_add => {
            cures += ". Their times differ, so they cannot be added up; if they are one series, \
                      give --duplicates last"
        }
        Some(totals) => {
            cures += &format!(
                ". Before they are added up with --duplicates sum, note that {}",
                totals.message
            )
        }
        None => cures += ", or join them with --duplicates sum or --duplicates mean",
    }
    let found = best().map(|key| (key.column, texts(key.labels))).collect();
    let question = ask_filter(layout, "the file holds several series", found, &cures);
    let is_power = |choice: &&String| LoadUnit::of(&Name::new(choice)).is_some();
    let likely = question.choices.iter().find(is_power).cloned();
    question.likely("filter", likely)
}

/// Asks what the labels are, if they are the tags of a table with a value a row.
fn ask_tags(layout: &Layout, key: &Key) -> Option<Question> {
    let name = &layout.header.names[key.column];
    let tags = texts(key.labels);
    let named =
        |test: &dyn Fn(&Name) -> bool| tags.iter().find(|tag| test(&Name::new(tag))).cloned();
    let load = named(&|tag| words::is_power(tag) || words::names(Variable::Load, tag));
    let temperature = named(&|tag| words::names(Variable::Temperature, tag));
    let is_bare =
        layout.load().is_some_and(|load| words::is_bare_value(&layout.header.names[load.column]));
    let names_quantities =
        is_bare && (load.is_some() || temperature.is_some()) && !words::is_unit_column(name);
    if layout.tag.is_some() || !(words::is_tag(name) || names_quantities) {
        return None;
    }
    let message = format!(
        "the file holds the tags {}; say what they are with --load-tag TAG and --temperature-tag \
         TAG, or if all are loads, make a site of each with --site-column COLUMN",
        listed(&tags)
    );
    let question =
        Question::new("load_tag", message).likely("load_tag", load.or(tags.first().cloned()));
    Some(question.likely("temperature_tag", temperature).choices(tags))
}

/// Asks to leave out the series that are totals of others, if there are any.
fn ask_totals(layout: &Layout, findings: &Findings, keys: &[Key]) -> Option<Question> {
    let places: Vec<_> = keys.iter().map(|key| key.place).collect();
    let totals: Vec<_> = findings.snapshots.iter().flat_map(|site| site.totals(&places)).collect();
    if let [Total { is_exact: true, .. }, ..] = totals[..]
        && keys.is_empty()
    {
        let message = "at each time one row is the total of others, and no column tells it from \
                       them; take those rows out, or keep only the last with --duplicates last";
        return Some(Question::new("duplicates", message));
    }
    // Of several keys, it is the one in which the totals have the fewest labels.
    let labels_in = |at: usize| totals.iter().map(|total| total.id.0[at]).collect::<BTreeSet<_>>();
    let has_named = |at: usize| keys[at].labels.texts().any(is_named_total);
    let at = (0..keys.len()).min_by_key(|&at| (!has_named(at), labels_in(at).len()))?;
    let Key { column, labels, .. } = keys[at];
    // Who names a series in a filter overrules all but its being an exact sum.
    let filters = layout.filters.get(&column).into_iter().flatten();
    let is_wanted =
        |label: &str| filters.clone().any(|filter| !filter.excludes && filter.names(label));
    let label = |total: &Total| labels.text(total.id.0[at]);
    let summed = totals.iter().filter(|total| total.is_exact || !is_wanted(label(total)));
    let mut named: Vec<_> =
        labels.texts().filter(|text| is_named_total(text) && !is_wanted(text)).collect();
    if named.len() == labels.met.len() {
        named.clear();
    }
    let found: Vec<_> = BTreeSet::from_iter(summed.map(label).chain(named)).into_iter().collect();
    if found.is_empty() {
        return None;
    }
    let name = layout.header.text(column);
    let without = format!("{name}!={}", found.join("|"));
    let grand =
        totals.iter().find(|total| total.is_grand).map(|total| format!("{name}={}", label(total)));
    let alone = grand
        .as_ref()
        .map(|only| format!("read the total alone with --filter {}, or ", quoted(only)));
    let message = format!(
        "{} in {} {} of other series, and must not be added to them; {}leave out with --filter {}",
        listed(&found),
        quoted(&name),
        if found.len() == 1 { "is the sum" } else { "are sums" },
        alone.unwrap_or_default(),
        quoted(&without)
    );
    Some(Question::new("filter", message).choices(grand.into_iter().chain([without])))
}

/// Checks for many rows that give one time different values, though no column tells them apart.
pub fn check_conflicts(resolved: &Resolved, context: &Context) -> Result<(), Question> {
    let conflicts = resolved.evidence.conflicts;
    let may_be_issues = resolved.conventions.is_outside && resolved.evidence.lacks_issue_times;
    if may_be_issues && conflicts > 1 && context.options.duplicates.is_none() {
        let message = "the rows give several forecasts for one time, and do not say when each was \
                       made; name that column `issued`, or if a later row only corrects an \
                       earlier, give --duplicates last";
        return Err(Question::new("duplicates", message).choices(["last"]));
    }
    let widespread = conflicts > 1 && conflicts * 4 >= resolved.batch.summary.outcome.accepted;
    // In the API's own form a later row corrects an earlier one.
    if !widespread || context.options.duplicates.is_some() || resolved.conventions.plain {
        return Ok(());
    }
    let message = "many rows give the same time different values; select rows with --filter \
                   COLUMN=VALUE, or give --duplicates last, mean or sum";
    Err(Question::new("duplicates", message).choices(["last", "mean", "sum"]))
}
