//! Which of the scalars of a list's parents become columns of its rows.

use std::collections::BTreeSet;

use super::found::{Label, List};
use super::words;
use crate::ingest::common::cell::{LoadUnit, Name, number, unit_in};
use crate::ingest::common::{Question, ReadOptions, listed};
use crate::series::Variable;

const OFFSET: &str = "utc_offset_seconds";
/// A weather forecast's rows need the time of their issue, be there only one.
const ISSUED: &str = "issued issuedat issuetime";
const UNIT: &str = "unit";

/// The offset of a list's local times, as Open-Meteo states it.
pub fn utc_offset(list: &List) -> Option<i32> {
    let label = list.labels.iter().find(|label| label.cell.name == OFFSET && !label.varies)?;
    label.cell.text.parse().ok()
}

/// Whether an option names this column.
pub fn is_asked_for(column: &str, options: &ReadOptions) -> bool {
    let filtered = options.filter.iter().map(|filter| &filter.column);
    let key = Name::new(column).key;
    filtered.chain(&options.site_column).any(|named| Name::new(named).key == key)
}

/// Whether a label tells groups apart, and is no count, total, time or unit.
pub fn is_key(label: &Label) -> bool {
    let (name, text) = (Name::new(&label.cell.name), &label.cell.text);
    let is_word = !number::is_number(text) && !words::is_date(text) && !words::names_unit(&name);
    (label.varies && (is_word || words::names_identity(&name))) || name.is(ISSUED)
}

/// The column of each label that tells groups apart, or gives the rows their unit, zone or date.
/// The others, such as a count or when the answer was made, say nothing of a row.
pub fn columns(list: &List, options: &ReadOptions) -> Result<Vec<Option<String>>, Question> {
    let unit = unit_label(list, options)?;
    let column = |label: &Label| {
        let (own, name) = (&label.cell.name, Name::new(&label.cell.name));
        if unit == Some(own) {
            return Some(UNIT.to_owned());
        }
        if last_key(label).is("timezone tz") {
            return utc_offset(list).is_none().then(|| "timezone".to_owned());
        }
        if words::names_unit(&last_key(label)) && words::names_variable(&name) {
            return Some(own.replace("units", UNIT));
        }
        let gives_date = !list.has_dates && words::is_date(&label.cell.text);
        let is_taken = list.columns.iter().any(|column| column.name == *own);
        let column = if is_taken { format!("group {own}") } else { own.clone() };
        let is_named = is_asked_for(&column, options);
        (is_key(label) || gives_date || is_named).then_some(column)
    };
    Ok(list.labels.iter().map(column).collect())
}

fn last_key(label: &Label) -> Name {
    Name::new(label.cell.name.rsplit('.').next().unwrap_or_default())
}

/// The name of the label that gives the unit of the rows' values.
fn unit_label<'a>(list: &'a List, options: &ReadOptions) -> Result<Option<&'a String>, Question> {
    let is_outright = |label: &Label| Name::new(&label.cell.name).is("unit units uom");
    let gives_unit = |label: &&Label| {
        let (name, unit) = (Name::new(&label.cell.name), Name::new(&label.cell.text));
        let is_known = LoadUnit::of(&unit).or(LoadUnit::parse(&unit.key)).is_some()
            || unit.contains("watt")
            || unit_in(&unit, Variable::Temperature).is_some();
        let is_system = unit.is("metric si imperial us standard") || number::is_number(&unit.text);
        words::names_unit(&name)
            && (is_known || (is_outright(label) && !is_system))
            && !name.has("total sum summary peak max min")
            && !words::names_variable(&name)
    };
    let mut found: Vec<_> = list.labels.iter().filter(gives_unit).collect();
    if found.iter().any(|label| is_outright(label)) {
        found.retain(|label| is_outright(label));
    }
    let units = Vec::from_iter(BTreeSet::from_iter(found.iter().map(|label| &label.cell.text)));
    if units.len() <= 1 || options.unit.is_some() {
        return Ok(found.first().filter(|_| units.len() == 1).map(|label| &label.cell.name));
    }
    let message = format!(
        "the JSON names the units {} around its rows; give that of their load with --unit UNIT",
        listed(&units)
    );
    Err(Question::new("unit", message).choices(units))
}
