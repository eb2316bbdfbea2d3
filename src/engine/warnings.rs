//! The warnings that depend on the clock and on a site's row, and not on what it has learned.

use jiff::{SignedDuration, Timestamp};

use super::issue_policy::is_archive;
use crate::forecast::{Warning, WarningCode};
use crate::series::SiteId;
use crate::store::SiteHead;

const STALE_WEATHER: SignedDuration = SignedDuration::from_hours(36);
/// A warning names no more parts than this.
const MOST_NAMES: usize = 10;

/// Why a view may lack acknowledged writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lag {
    Learning,
    Failed,
    Unreachable,
}

impl Lag {
    fn message(self) -> &'static str {
        match self {
            Self::Learning => {
                "Some stored hours are not yet learned, so this answer is provisional. \
                 Ask again shortly."
            }
            Self::Failed => {
                "Learning the stored hours failed, so this answer is provisional. \
                 See the daemon's log."
            }
            Self::Unreachable => {
                "The database cannot be read, so this answer may lack recent readings. \
                 Check the database."
            }
        }
    }
}

/// What the reader of a total's answers may know.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Audience {
    #[default]
    TotalOnly,
    EveryPart,
}

impl Audience {
    /// Some parts by name. `None` if there are none, or the reader may not know them.
    pub fn names<'a>(self, ids: impl IntoIterator<Item = &'a SiteId>) -> Option<String> {
        let ids: Vec<_> = ids.into_iter().collect();
        let shown: Vec<_> = ids.iter().take(MOST_NAMES).map(|id| format!("\"{id}\"")).collect();
        let more = ids.len() - shown.len();
        let more = if more > 0 { format!(" and {more} more") } else { String::new() };
        (self == Self::EveryPart && !ids.is_empty()).then(|| shown.join(", ") + &more)
    }
}

/// Ends the warning of a `code` with a sentence that names parts.
pub fn add_to(warnings: &mut [Warning], code: WarningCode, opening: &str, names: Option<String>) {
    let warning = warnings.iter_mut().find(|warning| warning.code == code);
    if let Some((warning, names)) = warning.zip(names) {
        warning.message += &format!(" {opening} {names}.");
    }
}

/// Those that hold for every day.
pub fn of_site(
    head: &SiteHead,
    now: Timestamp,
    lag: Option<Lag>,
    audience: Audience,
) -> Vec<Warning> {
    let messages = [
        (WarningCode::Learning, lag.map(|lag| lag.message().to_owned())),
        (WarningCode::StaleReadings, stale_readings(head, now, audience)),
        (WarningCode::MissingPart, missing_part(head, audience)),
        (WarningCode::MissingWeather, missing_weather(head)),
    ];
    messages
        .into_iter()
        .filter_map(|(code, message)| Some(Warning { code, message: message? }))
        .collect()
}

pub fn stale_weather(
    head: &SiteHead,
    issued: Option<Timestamp>,
    now: Timestamp,
) -> Option<Warning> {
    let issued = issued.filter(|&issued| now.duration_since(issued) > STALE_WEATHER)?;
    let issued = head.site.zone().format(issued);
    let message = format!("The weather forecast in use was issued at {issued}. Send a new one.");
    Some(Warning { code: WarningCode::StaleWeather, message })
}

fn stale_readings(head: &SiteHead, now: Timestamp, audience: Audience) -> Option<String> {
    let newest = head.site.zone().format(head.newest_load.filter(|_| head.is_late(now))?);
    let cure = if is_archive(head, now) {
        "The site is treated as an archive, whose today is that date. \
         Send current readings to make it live."
    } else {
        "Check the feed that sends them."
    };
    if !head.is_total() {
        return Some(format!("The newest load reading is from {newest}. {cure}"));
    }
    let mut late: Vec<_> = head.meters().filter(|meter| meter.is_late(now)).collect();
    late.sort_by_key(|meter| meter.newest_load);
    let names = audience.names(late.into_iter().map(|meter| &meter.id));
    Some(format!(
        "The total's load ends at {newest}, since the readings of {} are late. {cure}",
        names.as_deref().unwrap_or("a part")
    ))
}

fn missing_weather(head: &SiteHead) -> Option<String> {
    let mut fed = head.weather_sources().filter(|source| source.site.weather_feed);
    fed.find_map(|source| source.weather_shortfall.clone())
}

fn missing_part(head: &SiteHead, audience: Audience) -> Option<String> {
    let under = head.descendants();
    let deleted: Vec<_> =
        under.iter().chain([&head]).flat_map(|it| &it.site.deleted_parts).collect();
    let unread: Vec<_> =
        under.iter().filter(|part| !part.is_total() && part.newest_load.is_none()).collect();
    let named = |names: Option<String>| names.unwrap_or("a part".into());
    let mut sentences = Vec::new();
    if !deleted.is_empty() {
        sentences.push(format!(
            "The total is without {}, which has been deleted, in its history too. Set sum_of again \
             where it was listed, to confirm the parts that are left or to add another.",
            named(audience.names(deleted))
        ));
    }
    if !unread.is_empty() {
        sentences.push(format!(
            "The total has no load, since {} has none. Send its readings, or take it out of sum_of.",
            named(audience.names(unread.iter().map(|part| &part.id)))
        ));
    }
    (!sentences.is_empty()).then(|| sentences.join(" "))
}
