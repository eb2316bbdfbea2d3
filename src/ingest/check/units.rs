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
    let known: Vec<_> = seen.known().map(|(text, _)| text).collect();
    let mut others: Vec<_> = seen.others().collect();
    let column = layout.load().and_then(|load| load.unit_column);
    if let Some(column) = column.filter(|_| !known.is_empty() && !others.is_empty()) {
        let message = format!(
            "some rows are in {}, which is not real power or its energy; choose the others with \
             --filter COLUMN=VALUE",
            listed(&others)
        );
        let choices = known.iter().map(|unit| format!("{}={unit}", layout.header.text(column)));
        return Err(Question::new("filter", message).choices(choices));
    }
    let warnings = &mut summary.outcome.warnings;
    if let Some(given) = context.options.unit {
        if seen.known().any(|(_, unit)| unit != given) {
            let (own, given) = (listed(&known), given.label());
            warnings.push(format!(
                "rows that state their unit are read in {own}, whatever --unit {given} says"
            ));
        }
        return Ok(());
    }
    if seen.has_bare {
        others.extend(layout.sources.iter().filter_map(|source| source.other_unit.as_ref()));
    }
    warnings.extend(check_others(&others, sites)?);
    let stated = match seen.in_footer {
        _ if !seen.has_bare => None,
        // The plain form's bare numbers are in the site's unit.
        _ if !known.is_empty() && !layout.plain => {
            Some(format!("some loads are in {}", listed(&known)))
        }
        Some(unit)
            if sites
                .iter()
                .any(|site| LoadUnit::parse(&site.target.unit).is_some_and(|own| own != unit)) =>
        {
            Some(format!("a note says that some values are in {}", unit.label()))
        }
        _ => None,
    };
    stated.map_or(Ok(()), |stated| {
        let message = format!("{stated}, and others have no unit; give theirs with --unit UNIT");
        Err(Question::new("unit", message).choices(LOAD_UNITS))
    })
}

/// Asks about units that are not the site's, or warns where nothing can be converted to that.
fn check_others(others: &[&String], sites: &[InputSite]) -> Result<Option<String>, Question> {
    let mut own_units = sites.iter().map(|site| &site.target.unit);
    let Some(own) = own_units.find(|own| others.iter().any(|unit| !unit.eq_ignore_ascii_case(own)))
    else {
        return Ok(None);
    };
    let cause =
        format!("load is in {}, which cannot be converted to {}", listed(others), quoted(own));
    if LoadUnit::parse(own).is_none() {
        return Ok(Some(format!("{cause}, and is stored as it is")));
    }
    let cure = "choose another column with --load-column COLUMN, or give --unit UNIT to take the \
                numbers as that unit";
    Err(Question::new("unit", format!("{cause}; {cure}")).choices(LOAD_UNITS))
}
