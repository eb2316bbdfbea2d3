//! A column's name, as words that do not depend on case, spacing or accents.
//!
//! Names are matched against lists, which are such words with spaces between them.

#[derive(Clone, Debug)]
pub struct Name {
    /// As the input spells it.
    pub text: String,
    pub words: Vec<String>,
    /// The words run together.
    pub key: String,
}

impl Name {
    pub fn new(text: &str) -> Self {
        let mut spaced = String::new();
        let (mut lower_run, mut last) = (0, ' ');
        for c in text.chars().map(plain_char).filter(|c| !('\u{300}'..='\u{36f}').contains(c)) {
            // "TagName" is two words, but "kW" is one.
            if c.is_uppercase() && lower_run >= 2 && (last, c) != ('k', 'W') {
                spaced.push(' ');
            }
            (lower_run, last) = (if c.is_lowercase() { lower_run + 1 } else { 0 }, c);
            match c {
                '℃' => spaced.push_str(" degc "),
                '℉' => spaced.push_str(" degf "),
                '°' | 'º' => spaced.push_str(" deg"),
                _ if c.is_alphanumeric() => spaced.extend(c.to_lowercase().map(without_accent)),
                _ => spaced.push(' '),
            }
        }
        let words: Vec<_> = spaced.split_whitespace().map(str::to_owned).collect();
        Self { text: text.to_owned(), key: words.concat(), words }
    }

    /// Whether the whole name is in the list.
    pub fn is(&self, list: &str) -> bool {
        is_in(list, &self.key)
    }

    /// Whether any of its words is in the list.
    pub fn has(&self, list: &str) -> bool {
        self.words.iter().any(|word| is_in(list, word))
    }

    /// Whether anything in the list occurs in it, within a word or across two.
    pub fn contains(&self, list: &str) -> bool {
        list.split_ascii_whitespace().any(|part| self.key.contains(part))
    }
}

pub fn is_in(list: &str, word: &str) -> bool {
    list.split_ascii_whitespace().any(|listed| listed == word)
}

/// The rest of a text that starts so, in any case.
pub fn without_prefix<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(prefix.len())?;
    start.eq_ignore_ascii_case(prefix).then_some(rest)
}

/// A site's id from a name such as `HUD VL` or `Süd`, which is a good one for a zone.
pub fn site_id(name: &str) -> String {
    let keep = |c: char| if c.is_ascii_alphanumeric() || "._-".contains(c) { c } else { '_' };
    let plain = name.chars().map(|c| without_accent(plain_char(c)));
    let id: String = plain.clone().map(keep).collect();
    if plain.into_iter().all(|c| c.is_ascii() || !c.is_alphanumeric()) {
        return id;
    }
    // Letters are lost, so two names could otherwise become one site.
    format!("{}_{:08x}", id.trim_matches('_'), crc32fast::hash(name.as_bytes()))
}

fn without_accent(c: char) -> char {
    match c {
        'à'..='å' | 'ą' => 'a',
        'ç' | 'ć' | 'č' => 'c',
        'è'..='ë' | 'ę' | 'ě' => 'e',
        'ì'..='ï' => 'i',
        'ñ' | 'ń' => 'n',
        'ò'..='ö' | 'ø' => 'o',
        'ù'..='ü' => 'u',
        _ => c,
    }
}

/// The ASCII twin of a full-width or typographic character.
pub fn plain_char(c: char) -> char {
    match c {
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(c as u32 - 0xfee0).unwrap_or(c),
        '\u{2010}'..='\u{2015}' | '\u{2212}' => '-',
        '\u{2019}' => '\'',
        _ if c.is_whitespace() => ' ',
        _ => c,
    }
}
