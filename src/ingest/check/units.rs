//! Refuses load in a unit that is stated, and that cannot be converted.

use crate::ingest::common::cell::LoadUnit;
use crate::ingest::common::{Question, listed};
use crate::ingest::detect::{LOAD_UNITS, Layout};
use crate::ingest::parse::{InputSite, RawReadings, UnitsSeen};
use crate::series::quoted;

pub fn check_units(
    layout: &Layout,
    seen: &UnitsSeen,
    readings: &mut RawReadings,
) -> Result<(), Question> {
    let RawReadings { context, sites, summary, .. } = readings;
    let given = context.options.unit;
    let known: Vec<_> = seen.known.keys().collect();
    let of_columns = layout.sources.iter().filter_map(|source| source.other_unit.as_ref());
    let others: Vec<_> = seen.others.iter().chain(of_columns.filter(|_| seen.has_bare)).collect();
    let column =
        layout.load().and_then(|load| load.unit_column).map(|column| layout.header.text(column));
    if let Some(column) = column.filter(|_| !known.is_empty() && !seen.others.is_empty()) {
        let message = format!(
            "some rows are in {}, which is not real power or its energy; choose the others with \
             --filter COLUMN=VALUE",
            listed(&others)
        );
        return Err(Question::new("filter", message)
            .choices(known.iter().map(|unit| format!("{column}={unit}"))));
    }
    let is_own =
        |site: &InputSite| others.iter().all(|unit| unit.eq_ignore_ascii_case(&site.target.unit));
    let converts = |site: &InputSite| LoadUnit::parse(&site.target.unit).is_some();
    if let Some(site) = sites.iter().find(|site| given.is_none() && !is_own(site)) {
        let cause = format!(
            "load is in {}, which cannot be converted to {}",
            listed(&others),
            quoted(&site.target.unit)
        );
        if converts(site) {
            let cure = "choose another column with --load-column COLUMN, or give --unit UNIT to take the numbers as that unit";
            return Err(Question::new("unit", format!("{cause}; {cure}")).choices(LOAD_UNITS));
        }
        summary.outcome.warnings.push(format!("{cause}, and is stored as it is"));
    }
    if seen.has_bare && !known.is_empty() && !layout.plain {
        let message = format!(
            "some loads are in {}, and some have no unit; give theirs with --unit UNIT",
            listed(&known)
        );
        return Err(Question::new("unit", message).choices(LOAD_UNITS));
    }
    if let Some(given) = given.filter(|&given| seen.known.values().any(|&(unit, _)| unit != given))
    {
        let (own, given) = (listed(&known), given.label());
        summary.outcome.warnings.push(format!(
            "rows that state their unit are read in {own}, whatever --unit {given} says"
        ));
    }
    Ok(())
}
