//! Tells a text's encoding from its first bytes.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{
    BIG5, EUC_JP, EUC_KR, Encoding, GBK, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252,
};

use crate::ingest::common::Context;

/// An East Asian country's way of writing, for headers that are too short for statistics.
struct Script {
    /// The country's top-level domain, which the detector takes as a hint.
    domain: &'static str,
    zones: &'static str,
    encodings: &'static [&'static Encoding],
    /// Words of headers: date, time, load, demand, power, temperature and the like.
    words: &'static str,
}

static SCRIPTS: [Script; 4] = [
    Script {
        domain: "jp",
        zones: "Asia/Tokyo Japan",
        encodings: &[SHIFT_JIS, EUC_JP],
        words: "日時 日付 時刻 時間 年月 需要 実績 電力 負荷 使用量 気温 万kW",
    },
    Script {
        domain: "cn",
        zones: "Asia/Shanghai Asia/Urumqi Asia/Chongqing Asia/Harbin PRC",
        encodings: &[GBK],
        words: "日期 时间 时刻 负荷 功率 电量 用电 温度 气温 千瓦 万kW",
    },
    Script {
        domain: "kr",
        zones: "Asia/Seoul ROK",
        encodings: &[EUC_KR],
        words: "날짜 일시 일자 시간 시각 수요 부하 전력 사용량 기온 온도",
    },
    Script {
        domain: "tw",
        zones: "Asia/Taipei Asia/Hong_Kong Asia/Macau",
        encodings: &[BIG5],
        words: "日期 時間 負載 負荷 用電 功率 溫度 氣溫",
    },
];

pub fn encoding_of(head: &[u8], context: &Context) -> &'static Encoding {
    if let Some((encoding, _)) = Encoding::for_bom(head) {
        return encoding;
    }
    let zeros = |from| head.iter().skip(from).step_by(2).filter(|&&byte| byte == 0).count();
    for (encoding, high, low) in [(UTF_16LE, 1, 0), (UTF_16BE, 0, 1)] {
        if zeros(high) * 4 > head.len() && zeros(low) * 20 < head.len() {
            return encoding;
        }
    }
    // A character may be cut in two where the head ends.
    if std::str::from_utf8(head).err().is_none_or(|error| error.error_len().is_none()) {
        return UTF_8;
    }
    by_words(head).unwrap_or_else(|| by_statistics(head, local_script(context)))
}

/// The encoding in which the text has most of the words of headers, if it has any.
fn by_words(head: &[u8]) -> Option<&'static Encoding> {
    let whole_lines = head.iter().rposition(|&byte| byte == b'\n').map_or(head, |end| &head[..end]);
    let scored = SCRIPTS.iter().flat_map(|script| {
        script.encodings.iter().filter_map(|&encoding| {
            let text = encoding.decode_without_bom_handling_and_without_replacement(whole_lines)?;
            Some((script.words.split(' ').filter(|word| text.contains(word)).count(), encoding))
        })
    });
    let best = scored.filter(|&(words, _)| words > 0).max_by_key(|&(words, _)| words);
    best.map(|(_, encoding)| encoding)
}

fn by_statistics(head: &[u8], local: Option<&Script>) -> &'static Encoding {
    // A lone degree sign or accent can pass for the first half of an Asian character.
    let paired = head.windows(2).any(|pair| !pair[0].is_ascii() && !pair[1].is_ascii());
    // So can the pair in "Größe", but Asian words do not sit inside Latin ones.
    let is_latin = head.windows(4).any(|run| {
        run[0].is_ascii_lowercase() && !run[1].is_ascii() && run[3].is_ascii_lowercase()
    });
    let hint = local.filter(|_| paired && !is_latin).map(|script| script.domain.as_bytes());
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(head, false);
    let guess = detector.guess(hint, Utf8Detection::Deny);
    if guess.is_single_byte() || paired { guess } else { WINDOWS_1252 }
}

/// The script of the site's zone. A site that is refused is refused later, if a row is for it.
fn local_script(context: &Context) -> Option<&'static Script> {
    let zone = (context.look_up)(&context.site).ok()?.zone?;
    SCRIPTS.iter().find(|script| script.zones.split(' ').any(|name| name == zone.name()))
}
