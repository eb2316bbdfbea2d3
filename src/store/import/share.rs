//! One site's share of an import: its row in `imports`.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::journal::Journal;
use super::settings::SettingsChange;
use crate::store::Result;
use crate::store::sql::{Connection, Row, Value, unreadable, values};

/// Longer names are cut. A judgement.
const LONGEST_NAME: usize = 200;

/// Where an import came from.
pub struct Origin {
    /// What people know it by, such as the names of its files.
    pub name: String,
    pub time: Timestamp,
    /// Whether it was made with an administrator's rights, which undoing it then takes too.
    pub by_admin: bool,
}

/// The column `summary`. A field that is added later needs a default.
#[derive(Default, Serialize, Deserialize)]
pub struct Summary {
    /// The id that users know, which is that of the import's first row.
    pub import: i64,
    pub name: String,
    pub by_admin: bool,
    pub readings: u64,
    pub weather_rows: u64,
    pub settings: SettingsChange,
    /// If the site is there only for this import, the settings that it was created with.
    pub created_with: Option<String>,
}

impl Summary {
    pub fn of(origin: &Origin) -> Self {
        let printable = origin.name.chars().filter(|c| !c.is_control());
        let name = printable.take(LONGEST_NAME).collect();
        Self { name, by_admin: origin.by_admin, ..Self::default() }
    }

    pub fn read(row: &Row, index: usize) -> Result<Self> {
        serde_json::from_str(&row.get::<String>(index)?).map_err(unreadable)
    }
}

pub struct Share {
    pub journal: Journal,
    pub summary: Summary,
}

impl Share {
    /// Adds a site's row, and returns its journal. [`Share::save`] gives the row its summary.
    pub async fn add(
        conn: &mut Connection,
        site: i64,
        time: Timestamp,
        old_settings: Option<String>,
    ) -> Result<Journal> {
        let sql = "INSERT INTO imports (site, imported, summary, old_settings) \
            VALUES ($1, $2, '', $3) RETURNING id";
        let rows = conn.fetch(sql, values![site, time, Value::Text(old_settings)]).await?;
        Ok(Journal { site, import: rows[0].get(0)? })
    }

    /// Locks a site's shares that have not been undone, and returns them in their order.
    pub async fn standing(conn: &mut Connection, site: i64) -> Result<Vec<Self>> {
        let sql = conn.dialect(
            "SELECT id, summary FROM imports WHERE site = $1 AND undone IS NULL ORDER BY id",
            "SELECT id, summary FROM imports WHERE site = $1 AND undone IS NULL ORDER BY id \
             FOR UPDATE",
        );
        let share = |row: &Row| {
            let journal = Journal { site, import: row.get(0)? };
            Ok(Self { journal, summary: Summary::read(row, 1)? })
        };
        conn.fetch(sql, values![site]).await?.iter().map(share).collect()
    }

    pub async fn save(&self, conn: &mut Connection) -> Result<()> {
        let summary = serde_json::to_string(&self.summary).map_err(unreadable)?;
        let sql = "UPDATE imports SET summary = $2 WHERE id = $1";
        conn.execute(sql, values![self.journal.import, summary]).await.map(drop)
    }

    /// The row stays to be listed, and the journal goes.
    pub async fn mark_undone(&self, conn: &mut Connection, now: Timestamp) -> Result<()> {
        let sql = "UPDATE imports SET undone = $2 WHERE id = $1";
        conn.execute(sql, values![self.journal.import, now]).await?;
        self.journal.delete(conn).await
    }
}
