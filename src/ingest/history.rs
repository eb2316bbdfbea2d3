//! One site's readings from several files, merged as the store would merge them.

use std::io;

use super::files::File;
use super::parse::RowValues;
use super::resolve::ResolvedRow;
use crate::series::{Reading, SiteId, Values};

/// Visits in time order each reading of `ids`, which all mean one site, with the values of its
/// `*_forecast` columns. Where files share a time, the later replaces the fields that it has.
pub fn merge_readings(
    files: &mut [File],
    ids: &[SiteId],
    mut visit: impl FnMut(Reading, Values),
) -> io::Result<()> {
    let mut streams = Vec::new();
    for File { batch, .. } in files {
        let Some(site) = ids.iter().find_map(|id| batch.number_of(id)) else { continue };
        let rows = batch.rows.days().flat_map(move |day| match day {
            Ok((key, rows)) if key.site == site => rows.into_iter().map(Ok).collect(),
            Ok(_) => Vec::new(),
            Err(error) => vec![Err(error)],
        });
        streams.push(rows);
    }
    let heads = streams.iter_mut().map(|rows| rows.next().transpose());
    let mut heads: Vec<Option<ResolvedRow>> = heads.collect::<Result<_, _>>()?;
    while let Some(time) = heads.iter().flatten().map(|row| row.time).min() {
        let mut merged = RowValues::default();
        for (head, rows) in heads.iter_mut().zip(&mut streams) {
            if let Some(row) = head.take_if(|row| row.time == time) {
                merged = merged.updated(&row.values);
                *head = rows.next().transpose()?;
            }
        }
        visit(merged.reading_at(time), merged.forecast);
    }
    Ok(())
}
