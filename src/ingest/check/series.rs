//! Refuses a table that holds several series as if they were one, and names those that it holds.

use crate::ingest::common::cell::{Stamp, number};
use crate::ingest::common::{Context, OptionName, OptionNames, Question, ReadError, listed};
use crate::ingest::detect::{Layout, is_tag};
use crate::ingest::parse::SeriesSeen;
use crate::ingest::resolve::Resolved;
use crate::ingest::table::{CONTINUE, Table};
use crate::series::quoted;

/// The most values of a column that are offered as choices.
const MOST_VALUES: usize = 200;
/// The most columns that are searched for labels.
const MOST_SUSPECTS: usize = 32;

/// Checks that the filters and tags select something, and no more than one series.
pub fn check_selection(
    table: &mut dyn Table,
    layout: &Layout,
    seen: &SeriesSeen,
    context: &Context,
) -> Result<(), ReadError> {
    let unmet =
        layout.sources.iter().find(|source| source.tag.is_some() && !seen.tags[source.variable]);
    if let (Some(source), Some(column), true) =
        (unmet, layout.tag, seen.selected > 0 || layout.filters.is_empty())
    {
        let tags = values_of(table, layout, &[column], false)?.concat();
        let tag = source.tag.as_deref().unwrap_or_default();
        if !tags.iter().any(|met| met.eq_ignore_ascii_case(tag)) {
            let OptionName { id: option, long: flag } = &OptionNames::of(source.variable).tag;
            let message = format!("--{flag} {} is none of the tags {}", quoted(tag), listed(&tags));
            return Err(Question::new(option, message).choices(tags).into());
        }
    }
    if seen.selected == 0 && !layout.filters.is_empty() {
        let columns: Vec<_> = layout.filters.keys().copied().collect();
        let found =
            columns.iter().copied().zip(values_of(table, layout, &columns, false)?).collect();
        return Err(ask_filter(layout, "no row passes the filter", found, "").into());
    }
    if seen.several_series && !layout.plain && context.options.duplicates.is_none() {
        return Err(ask_series(table, layout, &layout.keys)?.unwrap_or_else(ask_duplicates).into());
    }
    Ok(())
}

/// Checks for many rows that give one time different values.
pub fn check_conflicts(
    table: &mut dyn Table,
    layout: &Layout,
    resolved: &Resolved,
    context: &Context,
) -> Result<(), ReadError> {
    let conflicts = resolved.evidence.conflicts;
    let widespread = conflicts > 1 && conflicts * 4 >= resolved.batch.summary.outcome.accepted;
    if !widespread || context.options.duplicates.is_some() {
        return Ok(());
    }
    // In the API's own form a later row corrects an earlier one.
    let suspects = if layout.plain { &layout.keys } else { &layout.free };
    let suspects = &suspects[..suspects.len().min(MOST_SUSPECTS)];
    match ask_series(table, layout, suspects)? {
        Some(question) => Err(question.into()),
        None if layout.plain => Ok(()),
        None => Err(ask_duplicates().into()),
    }
}

/// Asks which series is meant, if any of these columns has several labels.
fn ask_series(
    table: &mut dyn Table,
    layout: &Layout,
    columns: &[usize],
) -> Result<Option<Question>, ReadError> {
    let is_label = |value: &String| !number::is_number(value) && Stamp::parse(value).is_none();
    let mut found: Vec<_> =
        columns.iter().copied().zip(values_of(table, layout, columns, true)?).collect();
    found.retain(|(column, values)| {
        values.len() > 1 && (layout.keys.contains(column) || values.iter().all(is_label))
    });
    // The column with most values tells every series apart.
    found
        .sort_by_key(|(_, values)| (std::cmp::Reverse(values.len()), !values.iter().all(is_label)));
    if let Some((_, tags)) = found.iter().find(|(column, _)| is_tag(&layout.header.names[*column]))
    {
        let message = format!(
            "the file holds the tags {}; say what they are with --load-tag TAG and \
             --temperature-tag TAG",
            listed(tags)
        );
        return Ok(Some(Question::new("load_tag", message).choices(tags)));
    }
    let cure =
        ", make a site of each with --site-column COLUMN, or add them up with --duplicates sum";
    Ok((!found.is_empty())
        .then(|| ask_filter(layout, "the file holds several series", found, cure)))
}

fn ask_filter(
    layout: &Layout,
    cause: &str,
    found: Vec<(usize, Vec<String>)>,
    other_cures: &str,
) -> Question {
    let mut described = Vec::new();
    let mut choices = Vec::new();
    for (column, values) in found.into_iter().take(3) {
        let name = layout.header.text(column);
        described.push(format!("{} has {}", quoted(&name), listed(&values)));
        choices.extend(values.iter().map(|value| format!("{name}={value}")));
    }
    let message = format!(
        "{cause}: {}. Choose one with --filter COLUMN=VALUE{other_cures}",
        described.join("; ")
    );
    Question::new("filter", message).choices(choices)
}

fn ask_duplicates() -> Question {
    let message = "many rows give the same time different values; select rows with --filter \
                   COLUMN=VALUE, or give --duplicates last, mean or sum";
    Question::new("duplicates", message).choices(["last", "mean", "sum"])
}

/// The first distinct values of each column, in all rows of data or in those selected.
fn values_of(
    table: &mut dyn Table,
    layout: &Layout,
    columns: &[usize],
    selected: bool,
) -> Result<Vec<Vec<String>>, ReadError> {
    let mut found = vec![Vec::<String>::new(); columns.len()];
    table.scan(&mut |row| {
        if row.number > layout.header.ends
            && (!selected || layout.selects(row))
            && layout.time.stamp(row).is_ok()
        {
            for (values, value) in
                found.iter_mut().zip(columns.iter().map(|&column| row.get(column)))
            {
                if values.len() < MOST_VALUES && !values.iter().any(|known| known == value) {
                    values.push(value.to_owned());
                }
            }
        }
        CONTINUE
    })?;
    Ok(found)
}
