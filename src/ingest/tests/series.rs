//! Several series in one file: in rows, in columns, and with their totals.

use proptest::prelude::*;
use proptest::sample::select;

use super::exports::{Export, HOURLY, QUARTERLY};
use super::properties::check;
use super::*;

#[test]
fn series_in_rows_are_asked_about_whatever_their_key() {
    for (template, answers) in [
        (
            "Zeit;Messstelle;Leistung\n{s %F %R};Nord;{p}\n{s %F %R};Süd;{x 90}",
            "filter=Messstelle=Nord",
        ),
        ("timestamp,id,load\n{s %F %R},17,{p}\n{s %F %R},18,{p 0.5}", "filter=id=17"),
        (
            "timestamp,Anlage,load\n\
             {u %FT%R}:00Z,4711,{p}\n\
             {u %FT%R}:30Z,4712,{p 0.99}",
            "filter=Anlage=4711",
        ),
        ("time,compteur,load\n{s %F %H}:00,1,{p}\n{s %F %H}:30,2,{p 0.5}", "filter=compteur=1"),
        (
            "time,src,load\n\
             {s %F %H}:00,a,{p}\n\
             {s %F %H}:20,b,{p 1.01}\n\
             {s %F %H}:40,c,{p 0.99}",
            "filter=src=a",
        ),
        (
            "time,計器,load\n{s %F %H}:00,東,{p}\n{s %F %H}:{? 07/19/44},西,{x 300}",
            "filter=計器=東",
        ),
        (
            "Channel,Time,Value\n\
             P_kW,{u %FT%R}:00Z,{p 1000}\n\
             Outdoor temp,{u %FT%R}:09Z,{t}",
            "load_tag=P_kW&temperature_tag=Outdoor temp",
        ),
        (
            "Tag,Time,Value,Unit\nA1,{s %F %R},{p 1000},kW\nB2,{s %F %R},{t},°C",
            "load_tag=A1&temperature_tag=B2",
        ),
        (
            ",result,table,_start,_stop,_time,_value,_field\n\
             ,,0,2025-06-01,2025-07-01,{u %FT%R}:00Z,{p},p\n\
             ,,1,2025-06-01,2025-07-01,{u %FT%R}:00Z,{x 9},q",
            "load_tag=p",
        ),
        (
            "time,area,kind,mw\n\
             {s %F %R},N,real,{p}\n\
             {s %F %R},N,plan,{p 1.1}\n\
             {s %F %R},S,real,{x 70}\n\
             {s %F %R},S,plan,{x 80}",
            "filter=area=N&filter=kind=real",
        ),
        ("time,part,mw\n{s %F %R},a,{p 0.3}\n{s %F %R},b,{p 0.7}", "duplicates=sum"),
        (
            "time,part,mw\n{s %F %R},a,{p 0.3}\n{s %F %R},b,{p 0.7}\n{s %F %R},c,{p}",
            "duplicates=sum&filter=part!=c",
        ),
        ("timestamp,rate,load\n{s %F %R},A,{p}\n{s %F %R},B,{x}", "filter=rate=A"),
        ("timestamp,status,load\n{s %F %R},N,{p}\n{s %F %R},S,{x}", "filter=status=N"),
        ("time,Unit,load\n{s %F %R},A,{p}\n{s %F %R},B,{x}", "filter=Unit=A"),
        ("time,state,load\n{s %F %R}:00,VIC,{p}\n{s %F %R}:20,SA,{x}", "filter=state=VIC"),
    ] {
        HOURLY.check(template, answers);
    }
}

#[test]
fn what_only_describes_the_rows_of_one_series_is_not_asked_about() {
    for (template, answers) in [
        ("time,load,Kwaliteit\n{s %F %R},{p},{? A/A/A/E/S}", ""),
        ("time,load,flag\n{s %F %R},{p},{1 A/E}", ""),
        ("time,load,Periodo\n{s %F %R},{p},{32 P1/P2/P3}", ""),
        ("time,load,Fascia\n{s %F %R},{p},{4 F1/F2/F2/F3}", ""),
        ("time,load,Wochentag\n{s %F %R},{p},{s %A}", ""),
        ("time,load,saison\n{s %F %R},{p},{150 hiver/été}", ""),
        ("time,load,Opmerking\n{s %F %R},{p},{? /////checked}", ""),
        ("time,load,meter\n{s %F %R},{p},{131 M100/M200/M300}", ""),
        ("time,load,meter_id\n{s %F %R},{p},{131 100/200/300}", ""),
        ("time,load,Kwartier\n{s %F %R},{p},{1 1/2/3/4}", ""),
        ("time,load,Stunde des Tages x\n{s %F %R},{p},{s %H}", ""),
        ("time,load,tap\n{s %F %R},{p},{? 1/2/3/4/5}", ""),
        ("time,load,Zone\n{s %F %R},{p},{? 0/1/2/3/4/5}", ""),
        ("time,load,row\n{s %F %R},{p},{u %s}", ""),
        ("time,load,Sensor name\n{s %F %R},{p},main", ""),
    ] {
        QUARTERLY.check(template, answers);
    }
}

#[test]
fn of_several_columns_the_doubtful_are_asked_about() {
    for (template, answers) in [
        ("time,ND,SCOTLAND_DEMAND\n{s %F %R},{p},{p 0.1}", "load_column=ND"),
        ("time,Zone 1 MW,Feeder B MW\n{s %F %R},{p},{x 90}", "load_column=Zone 1 MW"),
        ("time,Total MW,Auxiliary load MW\n{s %F %R},{p},{x 9}", "load_column=Total MW"),
        (
            "time,load,Temperature,Outdoor temp\n{s %F %R},{p},{x 9},{t}",
            "temperature_column=Outdoor temp",
        ),
        ("time,load,TX1 temp,Außen (°C)\n{s %F %R},{p},{x 9},{t}", "temperature_column=4"),
        (
            "time,Site demand,Cost,Voltage,Occupancy\n\
             {s %F %R},{p},{p 30},{p 2},{x 900}",
            "",
        ),
        (
            "time,load,Taupunkttemperatur,Lufttemperatur,Bodentemperatur\n\
             {s %F %R},{p},{x},{t},{x}",
            "",
        ),
        (
            "time,load,DewpointTemp,FeelsLikeTemp,Indoor temp,Top oil temp\n\
             {s %F %R},{p},{x},{x},{x},{x}",
            "",
        ),
    ] {
        HOURLY.check(template, answers);
    }
}

#[test]
fn each_column_can_become_a_site_with_the_weather() {
    let table =
        HOURLY.write("time,Feeder 1 MW,Süd (kW),北 MW,南 MW,temp\n{s %F %R},{p},{p 500},1,2,{t}");
    let read = Case::new("").read_answering("site_per_column=all", &table);
    let sites = &read.summary.sites;
    assert_eq!([&sites[0].site, &sites[1].site], ["Feeder_1", "Sud"]);
    assert_eq!(sites.iter().map(|site| site.hours).collect::<Vec<_>>(), [72; 4]);
    let [first, second] = [0, 1].map(|site| sites[site].first_hours[0].means.0);
    assert_eq!(second, first.with(Variable::Load, first.load().map(|load| load / 2.0)));
    HOURLY.check_read(&Case::new("site_per_column=2").read(table), "{p {t");
}

#[test]
fn series_whose_times_differ_are_not_added_up() {
    let table = HOURLY.write("time,id,load\n{s %F %R}:00,a,{p}\n{s %F %R}:30,b,{x 90}");
    assert!(Case::new("duplicates=sum").refusal(table).contains("cannot be added up"));
}

#[test]
fn series_that_are_added_each_pass_through_the_repeated_hour() {
    let autumn = Export { first_day: "2024-11-02", ..QUARTERLY };
    autumn.check("time,Anlage,load\n{s %F %R},1,{p 0.3}\n{s %F %R},2,{p 0.7}", "duplicates=sum");
    autumn.check("time,Zeitart,load\n{s %F %R},{104 Sommer/Winter/Winter},{p}", "");
}

#[test]
fn a_series_that_runs_beside_another_for_only_some_hours_is_found() {
    let brief: String =
        (0..5).map(|hour| format!("2025-06-17 0{hour}:20,b,{}\n", 40 + hour % 2)).collect();
    assert_eq!(
        Case::new("").asks(QUARTERLY.write("time,id,load\n{s %F %R},a,{p}") + &brief),
        ["filter"]
    );
}

#[test]
fn interleaved_series_are_never_averaged() {
    let keys = select(&["Sensor", "Quelle", "ref", "x"]);
    let labels = select(&[["a", "b"], ["1", "2"], ["1.8.0", "2.8.0"], ["", "Ω"]]);
    let cases = (keys, labels, 1..899_u32, select(&[0.1, 0.7, 1.5]), any::<(u32, bool)>());
    check(cases, |(key, [first, second], delay, share, (seed, sorted))| {
        let export = Export { seed, ..HOURLY };
        let later = format!("{:02}:{:02}", delay * 4 / 60, delay * 4 % 60);
        let rows = format!(
            "{first},{{u %FT%H}}:00:00Z,{{p}}\n{second},{{u %FT%H}}:{later}Z,{{p {share}}}"
        );
        let mut lines: Vec<_> =
            export.write(&format!("{key},time,load\n{rows}")).lines().map(str::to_owned).collect();
        if sorted {
            lines[1..].sort();
        }
        let read =
            export.case("").read_answering(&format!("filter={key}={first}"), lines.join("\n"));
        export.check_read(&read, &rows);
    });
}

#[test]
fn a_total_is_never_added_to_its_parts() {
    let hour = proptest::collection::vec(20.0..900.0, 7);
    let totals = proptest::sample::subsequence(vec![0..7, 0..3, 3..7, 3..5], 1..=4);
    check(
        (proptest::collection::vec(hour, 6..12), totals),
        |(hours, totals): (Vec<Vec<f64>>, _)| {
            let mut table = "time,area,mw\n".to_owned();
            for (hour, parts) in hours.iter().enumerate() {
                let sums = totals
                    .iter()
                    .map(|range: &std::ops::Range<usize>| parts[range.clone()].iter().sum());
                for (area, load) in parts.iter().copied().chain(sums).enumerate() {
                    table += &format!("2025-06-16 {hour:02}:00,A{area},{load:.0}\n");
                }
            }
            let Err(ReadError::Ambiguous(questions)) = Case::new("duplicates=sum").try_read(&table)
            else {
                panic!("{table} is added up");
            };
            for choice in &questions[0].choices {
                let loads =
                    Case::new(&format!("duplicates=sum&filter={choice}")).read(&table).loads();
                assert_eq!(loads.len(), hours.len());
                for (load, parts) in loads.iter().zip(&hours) {
                    assert!((load - parts.iter().sum::<f64>()).abs() <= 3.5, "{choice} of {table}");
                }
            }
        },
    );
}

#[test]
fn a_total_is_also_known_by_its_losses_or_its_name() {
    for rows in
        ["a,{p 0.3}\n{s %F %R},b,{p 0.68}\n{s %F %R},c,{p}", "a,{p 0.3}\n{s %F %R},Gesamt,{p}"]
    {
        let table = HOURLY.write(&format!("time,id,load\n{{s %F %R}},{rows}"));
        assert_eq!(Case::new("duplicates=sum").asks(table), ["filter"], "{rows}");
    }
    let keyless = HOURLY.write("time,load\n{s %F %R},{p 0.3}\n{s %F %R},{p 0.7}\n{s %F %R},{p}");
    assert_eq!(Case::new("duplicates=sum").asks(keyless), ["duplicates"]);
}
