//! NEM12 and Green Button.

use super::*;

fn in_kilowatts(query: &str) -> Case {
    Case { zone: Some("Australia/Sydney"), unit: "kW", ..Case::new(query) }
}

/// A channel's 200 record, and a day of one value in January, when Sydney is on summer time.
fn stream(nmi: &str, suffix: &str, unit: &str, minutes: usize, value: &str) -> String {
    let values = vec![value; 1440 / minutes].join(",");
    format!(
        "200,{nmi},E1B1,1,{suffix},N1,7,{unit},{minutes},\n300,20240116,{values},A,,,20240117,\n"
    )
}

fn nem12(streams: &[String]) -> String {
    format!("100,NEM12,202401170900,A,B\n{}500,O,S1,20240117,\n900\n", streams.concat())
}

/// The one load that all the readings have.
#[track_caller]
fn level(read: &Read) -> f64 {
    let loads = read.loads();
    assert!(loads.iter().all(|load| (load - loads[0]).abs() < 1e-9), "{loads:?}");
    (loads[0] * 1e6).round() / 1e6
}

#[test]
fn nem12_is_read_in_any_unit_and_interval_and_however_it_was_saved() {
    for (unit, minutes, value) in [("kWh", 30, "1.5"), ("WH", 15, "750"), ("mwh", 5, "0.00025")] {
        let file = nem12(&[stream("N1", "E1", unit, minutes, value)]);
        for text in [
            file.split_once('\n').unwrap().1.to_owned(),
            format!("Meter data\n\n{}", file.replace('\n', ",,,\r\n\r\n")),
            file.replace(',', ";").replace('.', ",").to_lowercase(),
            file.replace("20240116", "16/01/2024"),
            file,
        ] {
            let read = in_kilowatts("").read(&text);
            assert_eq!((level(&read), read.readings.len()), (3.0, 1440 / minutes), "{text}");
            assert_eq!(read.readings[0].time.to_string(), "2024-01-15T14:00:00Z");
        }
    }
}

#[test]
fn nem12s_channels_are_never_mixed_unasked() {
    let [import, export, reactive] =
        [("E1", "kWh", "2"), ("B1", "kWh", "0.5"), ("Q1", "kVArh", "9")]
            .map(|(suffix, unit, value)| stream("N1", suffix, unit, 30, value));
    let read = in_kilowatts("").read(nem12(&[import.clone(), reactive.clone()]));
    assert!(level(&read) == 4.0 && read.summary.format.contains("Q1 in kVArh"));
    assert!(
        in_kilowatts("").refusal(nem12(std::slice::from_ref(&reactive))).contains("no channel of")
    );

    let solar = nem12(&[import.clone(), export, reactive]);
    assert_eq!(in_kilowatts("").asks(&solar), ["filter"]);
    for (query, load) in
        [("filter=suffix=E1", 4.0), ("filter=suffix=b1", 1.0), ("duplicates=sum", 3.0)]
    {
        assert_eq!(level(&in_kilowatts(query).read(&solar)), load, "{query}");
    }
    let two = nem12(&[import, stream("N2", "E1", "Wh", 15, "250").replace("0116", "0118")]);
    assert_eq!(in_kilowatts("").asks(&two), ["filter"]);
    assert_eq!(level(&in_kilowatts("filter=nmi=N2").read(&two)), 1.0);
    assert_eq!(in_kilowatts("site_column=nmi").read(&two).summary.sites.len(), 2);
}

#[test]
fn nem12s_null_data_is_no_load_and_a_day_of_the_wrong_length_is_rejected() {
    let day = stream("N1", "E1", "kWh", 30, "2");
    let events = "400,1,4,A,,\n400,5,10,N,,\n400,11,48,S14,1,\n";
    let null = day.replace("0116", "0117").replace(",A,", ",N,");
    let short = day.replace("0116", "0118").replace(",2,A,", ",A,");
    let read = in_kilowatts("").read(nem12(&[day.replace(",A,", ",V,") + events, null, short]));
    assert_eq!((read.loads().len(), read.summary.outcome.bad_quality), (42, 54));
    assert_eq!(read.rejected_rows(), [10]);
    assert!(read.message(0).contains("47 values"));
}

const START: i64 = 1_704_067_200;

fn entry(links: &str, content: &str) -> String {
    let link = |link: &str| {
        let (kind, target) = link.split_once('=').unwrap();
        format!(r#"<link rel="{kind}" href="https://u.example/espi/1_1/resource/{target}"/>"#)
    };
    let links: String = links.split_whitespace().map(link).collect();
    format!("<entry><content>{content}</content>{links}</entry>\n")
}

pub fn reading_type(links: &str, numbers: &[(&str, i64)]) -> String {
    let field = |(name, number): &(&str, i64)| format!("<espi:{name}>{number}</espi:{name}>");
    let fields: String = numbers.iter().map(field).collect();
    entry(links, &format!("<espi:ReadingType>{fields}</espi:ReadingType>"))
}

pub fn interval_block(
    links: &str,
    start: i64,
    seconds: i64,
    values: impl IntoIterator<Item = i64>,
) -> String {
    let reading = |(value, place): (i64, i64)| {
        let start = start + place * seconds;
        let period = format!("<duration>{seconds}</duration><start>{start}</start>");
        format!(
            "<IntervalReading><cost>7</cost><timePeriod>{period}</timePeriod><value>{value}</value>\
             </IntervalReading>"
        )
    };
    let readings: String = values.into_iter().zip(0..).map(reading).collect();
    entry(links, &format!("<ns1:IntervalBlock>{readings}</ns1:IntervalBlock>"))
}

pub fn feed(entries: &[String]) -> String {
    format!("<?xml version=\"1.0\"?>\n<feed>\n{}</feed>", entries.concat())
}

/// A meter's channel, tied by its links to a ReadingType that is given apart.
fn channel(meter: u8, kind: u8, seconds: i64, value: i64) -> String {
    let own = format!("UsagePoint/{meter}/MeterReading/{kind}");
    let links = format!("self={own} related={own}/IntervalBlock related=ReadingType/{kind}");
    interval_block(&format!("up={own}/IntervalBlock"), START, seconds, [value; 4])
        + &entry(&links, "<MeterReading/>")
}

fn with_types(channels: &[String]) -> String {
    let types = [
        &[("uom", 72), ("flowDirection", 1)][..],
        &[("uom", 72), ("flowDirection", 19), ("powerOfTenMultiplier", -1)],
        &[("uom", 169), ("commodity", 7)],
        &[("uom", 38), ("powerOfTenMultiplier", 3)],
        &[("uom", 73)],
        &[("uom", 72), ("intervalLength", 86_400)],
    ];
    let entry = |(numbers, kind)| reading_type(&format!("self=ReadingType/{kind}"), numbers);
    feed(&[channels.concat(), types.into_iter().zip(1..).map(entry).collect()])
}

#[test]
fn green_buttons_values_are_in_the_unit_of_their_own_reading_type() {
    let import = channel(1, 1, 900, 500);
    let beside = [channel(2, 3, 900, 7), channel(1, 5, 900, 7), channel(1, 6, 86_400, 48_000)];
    let read = in_kilowatts("").read(with_types(&[beside.concat(), import.clone()]));
    assert_eq!((level(&read), read.readings.len()), (2.0, 4));
    assert!(["gas", "uom 73", "totals"].iter().all(|what| read.summary.format.contains(what)));
    assert_eq!(level(&in_kilowatts("").read(with_types(&[channel(1, 4, 900, 6)]))), 6.0);
    assert!(in_kilowatts("").refusal(with_types(&beside[..1])).contains("gas"));

    let solar = with_types(&[channel(1, 2, 900, 1250), import.clone()]);
    assert_eq!(in_kilowatts("").asks(&solar), ["filter"]);
    assert_eq!(level(&in_kilowatts("filter=channel=import").read(&solar)), 2.0);
    assert_eq!(level(&in_kilowatts("duplicates=sum").read(&solar)), 1.5);

    let two = with_types(&[import, channel(2, 4, 900, 6)]);
    assert_eq!(in_kilowatts("").asks(&two), ["filter"]);
    assert_eq!(level(&in_kilowatts("filter=meter=2").read(&two)), 6.0);
}

#[test]
fn green_button_without_links_is_read_only_where_its_order_leaves_no_doubt() {
    let [power, gas] = [38, 169].map(|uom| reading_type("", &[("uom", uom)]));
    let [small, large] = [1000, 9000].map(|value| interval_block("", START, 3600, [value; 2]));
    let read = |entries: &[&String]| {
        in_kilowatts("").try_read(feed(&entries.iter().copied().cloned().collect::<Vec<_>>()))
    };
    assert_eq!(level(&read(&[&gas, &large, &power, &small]).unwrap()), 1.0);
    assert_eq!(level(&read(&[&large, &gas, &small, &power]).unwrap()), 1.0);
    assert!(read(&[&gas, &power, &small, &large]).unwrap_err().to_string().contains("no links"));
    assert_eq!(read(&[&small]).unwrap_err().questions()[0].option, "unit");
}

#[test]
fn green_buttons_running_totals_are_asked_about() {
    let kind = reading_type("", &[("uom", 72), ("accumulationBehaviour", 1)]);
    let file = feed(&[kind, interval_block("", START, 3600, [1000, 3000, 5000])]);
    assert_eq!(in_kilowatts("").asks(&file), ["cumulative"]);
    assert_eq!(in_kilowatts("cumulative=false").read(&file).loads(), [1.0, 3.0, 5.0]);
    let read = in_kilowatts("cumulative=true").read(&file);
    assert_eq!(read.summary.sites[0].first_hours[0].means.0.load(), Some(2.0));
}
