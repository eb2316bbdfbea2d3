//! Bytes to readings, for files and request bodies alike. It knows nothing of SQL or models.
//!
//! A table's [`layout`] is found from its first rows, and a [`survey`] settles how its dates and
//! numbers are written. Its [`rows`], or a [`gateway`]'s points, then become [`draft`]s, which are
//! filed by site and day. [`settle`] places each day's drafts in time. Only an input that leaves
//! nothing to guess gives a [`Batch`], so a refusal comes before anything is stored.

mod batch;
mod cell;
mod draft;
mod error;
#[cfg(any(test, feature = "internals"))]
pub mod fuzzing;
mod gateway;
mod input;
mod layout;
mod micros;
mod mixed;
mod options;
mod rows;
mod settle;
mod shelf;
mod summary;
mod survey;
mod table;
#[cfg(test)]
mod tests;
mod text;

use std::path::Path;

use jiff::Timestamp;

pub use batch::{Batch, History, Part};
pub use error::{Question, ReadError, listed};
pub use gateway::GatewaySettings;
pub use input::Input;
pub use options::ReadOptions;
pub use summary::{Column, Outcome, SiteSummary, Summary};

use self::draft::Drafts;
use self::table::{Delimited, Objects, Series, Table, Workbook, json};
use self::text::Text;
use crate::series::{Site, SiteId, Zone};

/// What the rows of an input are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// Measurements to store.
    Readings,
    /// Measurements to store, which must be in line protocol.
    LineProtocol,
    /// Weather forecasts.
    Weather,
    /// One site's measurements and its `temperature_forecast` column, for a backtest.
    History,
}

/// What the reader must know of a site.
#[derive(Clone, Debug)]
pub struct Target {
    pub zone: Option<Zone>,
    pub unit: String,
}

impl From<&Site> for Target {
    fn from(site: &Site) -> Self {
        Self { zone: site.timezone.clone(), unit: site.unit.clone() }
    }
}

/// The most that an input may hold. `None` is no limit.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    pub unpacked_bytes: Option<u64>,
    pub rows: Option<u64>,
    pub sites: Option<usize>,
}

/// Everything about a reading of an input but its bytes.
pub struct Context<'a> {
    pub purpose: Purpose,
    pub options: &'a ReadOptions,
    pub gateway: &'a GatewaySettings,
    pub limits: Limits,
    pub now: Timestamp,
    /// The site of rows that name none.
    pub site: SiteId,
    /// Called once for each site met. An error refuses the input.
    pub look_up: &'a dyn Fn(&SiteId) -> anyhow::Result<Target>,
}

/// Reads an input of any known form, in bounded memory. It blocks.
pub fn read(input: Input, context: &Context) -> Result<Batch, ReadError> {
    let mut input = input.unpacked(context.limits.unpacked_bytes)?;
    if context.purpose == Purpose::LineProtocol {
        return gateway::read_lines(Text::new(input)?, context);
    }
    match input.head(4)?[..] {
        [b'P', b'K', 3, 4] => {
            let (sheet, most) = (context.options.sheet.as_deref(), context.limits.unpacked_bytes);
            read_table(&mut Workbook::open(input, sheet, most)?, None, context)
        }
        [0xd0, 0xcf, 0x11, 0xe0] => Err(ReadError::Malformed(
            "the input is an old .xls workbook, or has a password; save it as .xlsx or CSV".into(),
        )),
        _ => read_text(Text::new(input)?, context),
    }
}

/// Reads the file of a backtest, or standard input for `-`.
pub fn read_history(
    path: &Path,
    options: &ReadOptions,
    zone: Option<&Zone>,
    now: Timestamp,
) -> Result<History, ReadError> {
    let target = Target { zone: zone.cloned(), unit: Site::default().unit };
    let context = Context {
        purpose: Purpose::History,
        options,
        gateway: &GatewaySettings::default(),
        limits: Limits::default(),
        now,
        site: SiteId::default(),
        look_up: &|_| Ok(target.clone()),
    };
    History::new(read(Input::open(path)?, &context)?)
}

fn read_text(mut text: Text, context: &Context) -> Result<Batch, ReadError> {
    if !json::begins(&text.head) {
        return if gateway::is_line_protocol(&text.head) {
            gateway::read_lines(text, context)
        } else {
            text.check_line_ends()?;
            read_table(&mut Delimited::new(text), None, context)
        };
    }
    let (mut telegraf, mut series) = (false, None);
    json::records(text.reader()?, &mut |_, members| {
        if let Ok(members) = &members {
            (telegraf, series) = (members.object("fields").is_some(), Series::of(members));
        }
        table::stop_if(members.is_ok())
    })?;
    match series {
        _ if telegraf => gateway::read_json(text, context),
        Some(mut series) => {
            let offset = series.offset;
            read_table(&mut series, offset, context)
        }
        None => read_table(&mut Objects::new(text)?, None, context),
    }
}

/// `offset` is that of every local time, where the input states one.
fn read_table(
    table: &mut dyn Table,
    offset: Option<i32>,
    context: &Context,
) -> Result<Batch, ReadError> {
    let layout = layout::Layout::find(table, offset, context)?;
    let style = survey::survey(table, &layout, context)?;
    let mut drafts = Drafts::new(context, layout.manner(&style, context));
    drafts.summary = layout.summary(table.describe(), &style);
    let seen = rows::read(table, &layout, &style, &mut drafts)?;
    mixed::check_selection(table, &layout, &seen, context)?;
    let (batch, doubts) = settle::settle(drafts)?;
    mixed::check_conflicts(table, &layout, &doubts, &batch.summary, context)?;
    error::refuse_if_any(doubts.questions)?;
    Ok(batch)
}
