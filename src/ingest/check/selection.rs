//! Refuses a filter or a tag that selects nothing, and names what there is.

use crate::ingest::common::{OptionName, OptionNames, Question, ReadError, listed};
use crate::ingest::detect::Layout;
use crate::ingest::parse::Seen;
use crate::ingest::table::{CONTINUE, Table};
use crate::series::quoted;

/// The most values of a column that are offered as choices.
pub const MOST_VALUES: usize = 200;

pub fn check_selection(
    table: &mut dyn Table,
    layout: &Layout,
    seen: &Seen,
) -> Result<(), ReadError> {
    let unmet =
        layout.sources.iter().find(|source| source.tag.is_some() && !seen.tags[source.variable]);
    if let (Some(source), Some(column), true) =
        (unmet, layout.tag, seen.selected > 0 || layout.filters.is_empty())
    {
        let tags = values_of(table, layout, &[column])?.concat();
        let tag = source.tag.as_deref().unwrap_or_default();
        if !tags.iter().any(|met| met.eq_ignore_ascii_case(tag)) {
            let OptionName { id: option, long: flag } = &OptionNames::of(source.variable).tag;
            let message = format!("--{flag} {} is none of the tags {}", quoted(tag), listed(&tags));
            return Err(Question::new(option, message).choices(tags).into());
        }
    }
    if seen.selected == 0 && !layout.filters.is_empty() {
        let columns: Vec<_> = layout.filters.keys().copied().collect();
        let found = columns.iter().copied().zip(values_of(table, layout, &columns)?).collect();
        return Err(ask_filter(layout, "no row passes the filter", found, "").into());
    }
    Ok(())
}

/// Asks for one of the values that were found in some columns.
pub fn ask_filter(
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

/// The first distinct values of each column.
fn values_of(
    table: &mut dyn Table,
    layout: &Layout,
    columns: &[usize],
) -> Result<Vec<Vec<String>>, ReadError> {
    let mut found = vec![Vec::<String>::new(); columns.len()];
    table.scan(&mut |row| {
        if row.number > layout.header.ends && layout.time.stamp(row).is_ok() {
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
