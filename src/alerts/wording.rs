//! Names, times and numbers as they stand in an alert's sentence.

use jiff::Timestamp;
use jiff::civil::Date;

use crate::series::{Site, Zone};
use crate::store::SiteHead;

/// From a printable ASCII character to its full-width form in Unicode.
const TO_FULL_WIDTH: u32 = 0xFEE0;

/// A user's text, in a form that no chat reads as markup, a link or a mention.
///
/// Chats do not agree on how to escape, so each mark that may mean something to one is replaced by
/// its full-width form, which looks alike and means nothing.
pub fn plain(text: &str) -> String {
    let chars: Vec<char> = text.chars().collect();
    let is_word = |at: usize| chars.get(at).is_some_and(|c| c.is_alphanumeric());
    let harmless = |(at, &c): (usize, &char)| match c {
        ',' | '-' | '\'' | '(' | ')' | '/' | '%' | '+' => c,
        // Before a letter a dot may make a host's name, and so a link.
        '.' if !chars.get(at + 1).is_some_and(|next| next.is_alphabetic()) => c,
        '_' if at > 0 && is_word(at - 1) && is_word(at + 1) => c,
        // These turn the direction of the text that follows.
        '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => ' ',
        _ if c.is_whitespace() || c.is_control() => ' ',
        _ if c.is_ascii_punctuation() => char::from_u32(c as u32 + TO_FULL_WIDTH).unwrap_or(' '),
        _ => c,
    };
    chars.iter().enumerate().map(harmless).collect()
}

pub fn site_name(head: &SiteHead) -> String {
    let id = plain(head.id.as_str());
    match head.site.label.as_deref().filter(|label| !label.is_empty()) {
        Some(label) => format!("{} ({id})", plain(label)),
        None => id,
    }
}

/// Never "tomorrow", since an alert may be delivered or read a day later.
pub fn day(date: Date) -> String {
    format!("{:?} {date}", date.weekday())
}

pub fn clock(time: Timestamp, zone: &Zone) -> String {
    let local = zone.local(time);
    format!("{:02}:{:02}", local.hour(), local.minute())
}

pub fn moment(time: Timestamp, zone: &Zone) -> String {
    format!("{} at {}", day(zone.date_of(time)), clock(time, zone))
}

pub fn percent(chance: f64) -> String {
    format!("{:.0}%", 100.0 * chance)
}

/// To at least four figures, with the site's unit.
pub fn load(value: f64, site: &Site) -> String {
    let decimals = if value == 0.0 { 0.0 } else { 3.0 - value.abs().log10().floor() };
    format!("{value:.*} {}", decimals.clamp(0.0, 6.0) as usize, plain(&site.unit))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ordinary_names_stay_as_they_are() {
        for name in ["St. Mary's (north), 13.8 kV", "feeder_7-b", "Zürich 北", "m³/h"] {
            assert_eq!(plain(name), name);
        }
    }

    #[test]
    fn markup_links_and_mentions_do_not() {
        for (name, shown) in [
            ("<!channel> @all", "＜！channel＞ ＠all"),
            ("[a](https://b.example)", "［a］(https：//b．example)"),
            ("*a* _b_ `c` ~d &lt;", "＊a＊ ＿b＿ ｀c｀ ～d ＆lt；"),
            ("a\u{2028}# b\u{202E}", "a ＃ b "),
        ] {
            assert_eq!(plain(name), shown);
        }
    }

    #[test]
    fn load_keeps_four_figures_at_any_size() {
        let shown = [18102.4, 12.345_6, -0.012_34, 0.0].map(|value| load(value, &Site::default()));
        assert_eq!(shown, ["18102 MW", "12.35 MW", "-0.01234 MW", "0 MW"]);
    }
}
