//! The supplementary variables: read where they are certain, and never at the cost of another.

use super::*;
use crate::series::Variable::{Cloud, Irradiance, Load, Wind};
use crate::series::WeatherValue;

/// A table of hours with a load of 7, and these further columns and cells.
fn table(time: &str, columns: &str, rows: &[&str]) -> String {
    let row = |(hour, cells)| format!("2024-07-01T{hour:02}:00:00Z,7,{cells}\n");
    format!("{time},load,{columns}\n{}", rows.iter().enumerate().map(row).collect::<String>())
}

impl Read {
    /// A variable's values, to three decimals.
    fn all(&self, variable: Variable) -> Vec<f64> {
        let values = self.readings.iter().filter_map(|reading| reading.values[variable]);
        values.map(|value| (value * 1e3).round() / 1e3).collect()
    }

    fn warnings(&self) -> String {
        self.summary.outcome.warnings.join("\n")
    }
}

#[test]
fn every_variable_has_its_options_and_is_read_in_every_form() {
    let parameters: Vec<_> = ReadOptions::parameters().map(|parameter| parameter.name).collect();
    for variable in Variable::all() {
        let name = variable.name();
        let value = variable.example();
        assert!(parameters.contains(&&*format!("{name}_column")), "{name}");
        let rule = serde_json::json!({"fields": [{"field": "x", "quantity": name, "scale": 2}]});
        let mapped = Case { gateway: serde_json::from_value(rule).unwrap(), ..Case::new("") };
        let telegraf = format!(r#"{{"fields": {{"{name}": {value}}}, "timestamp": 1704067200}}"#);
        for (case, body) in [
            (Case::new(""), format!("timestamp,{name}\n1704067200,{value}")),
            (Case::new(""), format!(r#"{{"timestamp": 1704067200, "{name}": {value}}}"#)),
            (Case::new(""), format!("station {name}={value}")),
            (Case::new(""), telegraf),
            (Case::new(&format!("{name}_column=x")), format!("time,x\n1704067200,{value}")),
            (Case::new(&format!("{name}_tag=x")), format!("time,tag,value\n1704067200,x,{value}")),
            (mapped, format!("station x={}", value / 2.0)),
        ] {
            let read = case.read(&body);
            assert_eq!(read.readings[0].values, Values::of([(variable, value)]), "{body}");
            let site = serde_json::to_value(&read.summary.sites[0]).unwrap();
            assert_eq!(site[variable.spec().plural], 1);
            assert_eq!(site["first_hours"][0][name], value);
        }
    }
}

#[test]
fn a_forecast_may_hold_any_one_weather_variable() {
    let weather = Case { purpose: Purpose::Weather, ..Case::new("") };
    let time = "2026-07-21T12:00:00Z".parse().unwrap();
    let day = r#"{"date": "2026-07-22", "temperature_max": 30, "temperature_min": 20}"#;
    for variable in Variable::weather() {
        let value = variable.example();
        let hour = format!(r#"{{"timestamp": "{time}", "{}": {value}}}"#, variable.name());
        let expected = WeatherValue::Hourly { time, values: Values::of([(variable, value)]) };
        assert_eq!(weather.read(&hour).weather[0].value, expected);
        let beside_a_day = weather.read(format!("{hour}\n{day}")).weather;
        assert_eq!((beside_a_day.len(), beside_a_day[0].value), (2, expected));
    }
}

#[test]
fn usual_names_are_known_and_stated_units_converted() {
    for (column, cell, variable, expected) in [
        ("GHI", "640", Irradiance, 640.0),
        ("shortwave_radiation (W/m²)", "1", Irradiance, 1.0),
        ("Solar radiation [kW/m2]", "0.64", Irradiance, 640.0),
        ("wind_speed_10m (km/h)", "36", Wind, 10.0),
        ("wind_speed_10m (mp/h)", "10", Wind, 4.47),
        ("WindSpeed_kt_avg", "10", Wind, 5.144),
        ("sknt", "10", Wind, 5.144),
        ("Wind (m/s)", "3 m/s", Wind, 3.0),
        ("cloud_cover", "75", Cloud, 75.0),
        ("cloud_cover (%)", "1", Cloud, 1.0),
        ("Total cloud cover (oktas)", "8", Cloud, 100.0),
    ] {
        let read = Case::new("").read(table("time", column, &[cell]));
        assert_eq!(read.readings[0].values[Load], Some(7.0), "{column}");
        assert_eq!(read.all(variable), [expected], "{column}: {}", read.warnings());
    }
    let units_row = "time,load,wind speed\n,MW,km/h\n2024-07-01T00:00Z,7,36";
    assert_eq!(Case::new("").read(units_row).all(Wind), [10.0]);
    let dashes = "timestamp,load,wind\n,-,-\n2024-07-01T00:00Z,7,3";
    assert_eq!(Case::new("").read(dashes).all(Wind), [3.0]);
    let open_meteo = r#"{"hourly_units": {"wind_speed_10m": "km/h"},
        "hourly": {"time": [1704067200], "wind_speed_10m": [18], "wind_gusts_10m": [50]}}"#;
    assert_eq!(Case::new("").read(open_meteo).all(Wind), [5.0]);
    assert_eq!(Case::new("wind_column=wind_kmh").read("mast wind_kmh=18").all(Wind), [5.0]);
    let no_load = Case::new("").read("time,ghi (kW/m2)\n1704067200,0.5");
    assert_eq!(no_load.readings[0].values, Values::of([(Irradiance, 500.0)]));
}

#[test]
fn what_is_something_else_is_not_read() {
    let columns = "Wind (MW),solar_mw,wind_gusts_10m (km/h),wind_direction_10m,wind_forecast,\
        direct_radiation (W/m²),diffuse_radiation (W/m²),Clearsky GHI,cloud_cover_low (%)";
    let read = Case::new("").read(table("timestamp", columns, &["20,20,20,20,20,20,20,20,20"]));
    assert_eq!(read.readings[0].values, Values::of([(Load, 7.0)]));
    assert_eq!((read.summary.outcome.ignored_columns.len(), read.warnings()), (9, String::new()));
}

#[test]
fn a_column_in_doubt_is_left_until_an_option_names_it() {
    for (time, columns, rows, variable, answer, expected) in [
        ("timestamp", "wind,solar", &["12,3"][..], Wind, "wind_column=wind", 12.0),
        ("timestamp", "wind", &["40", "1500", "2300"], Wind, "wind_column=wind", 40.0),
        ("time", "wind", &["12"], Wind, "wind_unit=m/s", 12.0),
        ("timestamp", "wind_speed_10m", &["36"], Wind, "wind_unit=KMH", 10.0),
        ("time", "wind_speed_100m (km/h)", &["36"], Wind, "wind_column=3", 10.0),
        ("time", "wind (m/s),wind (mph)", &["1,2"], Wind, "wind_column=3", 1.0),
        ("time", "cloud_cover", &["4", "8"], Cloud, "cloud_unit=oktas", 50.0),
        ("time", "ghi", &["0.5"], Irradiance, "irradiance_unit=kW/m2", 500.0),
        ("time", "solar", &["300"], Irradiance, "irradiance_column=solar", 300.0),
    ] {
        let table = table(time, columns, rows);
        let read = Case::new("").read(&table);
        assert_eq!((read.loads().len(), read.all(variable)), (rows.len(), vec![]), "{table}");
        assert!(read.warnings().contains(&format!("--{}-column", variable.name())), "{table}");
        assert_eq!(Case::new(answer).read(&table).all(variable)[0], expected, "{table}");
    }
    let beaufort = table("time", "wind (Bft)", &["4"]);
    assert_eq!(Case::new("wind_column=3").asks(beaufort), ["wind_unit"]);
    assert!(Case::new("").refusal("time,wind\n1704067200,4").contains("--wind-unit"));
    let generation = Case::new("").read("grid load=7,wind=12,solar=3");
    assert_eq!(generation.readings[0].values, Values::of([(Load, 7.0)]));
    assert!(generation.warnings().contains("--wind-column"));
}

#[test]
fn a_bad_value_costs_only_itself() {
    let rows = ["3,50", "-5,50", "calm,50", "3,120", "-9999,999", "3 mph,50"];
    let read = Case::new("").read(table("timestamp", "wind,cloud", &rows));
    assert_eq!((read.loads().len(), read.all(Wind).len(), read.all(Cloud).len()), (6, 2, 4));
    assert_eq!((read.summary.outcome.rejected, read.summary.outcome.omitted_values), (0, 4));
    assert!(read.warnings().starts_with("row 3 is read without its wind: wind -5 is outside"));

    let read = Case::new("").read("m load=7,cloud=\"aws\",wind=3\nm,site=a\\ b wind=3");
    assert_eq!(read.readings[0].values, Values::of([(Load, 7.0), (Wind, 3.0)]));
    assert_eq!((read.summary.outcome.rejected, read.summary.outcome.omitted_values), (0, 2));
}

#[test]
fn they_bring_no_rejection_or_question_to_a_file_of_load() {
    for (rows, winds, omitted) in [
        // The hour that the clocks skip, and the future.
        ("2024-03-10 01:00;7;3\n2024-03-10 02:00;;4\n2030-01-01 03:00;;5", &[3.0][..], 2),
        // A mark that only the wind has, and one that may group thousands.
        ("2024-01-01 05:00;7;3,5\n2024-01-01 06:00;;1.234", &[3.5], 1),
        // One time with several winds.
        ("2024-01-01 05:00;7;1\n2024-01-01 05:00;7;2\n2024-01-01 05:00;7;3", &[3.0], 0),
    ] {
        let read = Case::new("").read(format!("time;load;wind (m/s)\n{rows}"));
        assert_eq!((read.loads(), &read.all(Wind)[..]), (vec![7.0], winds), "{rows}");
        let Outcome { accepted, rejected, omitted_values, .. } = read.summary.outcome;
        assert_eq!((accepted, rejected, omitted_values), (rows.lines().count() as u64, 0, omitted));
    }
    let energy =
        "m load=1 1704067200\nm wind=3 1704067260\nm wind=3 1704067320\nm load=1 1704068100";
    assert_eq!(Case::new("unit=MWh&precision=s").read(energy).loads(), [4.0, 4.0]);
    assert_eq!(Case::new("").asks("timestamp,north,wind\n1704067200,7,3"), ["load_column"]);
}

#[test]
fn a_faster_tag_of_wind_leaves_the_interval_of_load_alone() {
    let export = "time,tag,value\n\
        2024-07-01T00:00Z,P,7\n2024-07-01T00:00Z,V,3\n2024-07-01T00:01Z,V,4\n\
        2024-07-01T00:02Z,V,5\n2024-07-01T01:00Z,P,8\n";
    let read = Case::new("load_tag=P&wind_tag=V&unit=MWh").read(export);
    assert_eq!((read.loads(), read.all(Wind)), (vec![7.0, 8.0], vec![3.0]));
    assert_eq!((read.summary.outcome.accepted, read.summary.outcome.omitted_values), (5, 2));
    assert!(read.warnings().contains("the load's interval"));
    let read = Case::new("load_tag=P&wind_tag=V&stamps=end").read(export);
    assert_eq!(read.timed_loads(), "23:00=7 00:00=8");
    assert_eq!(Case::new("load_tag=P&wind_tag=V").read(export).all(Wind), [3.0, 4.0, 5.0]);
}

#[test]
fn an_export_is_read_whole() {
    let export = "timestamp,load,temperature,humidity,site,irradiance,wind,cloud\n\
        2024-07-01T00:00:00-04:00,7,,,a,0.5,,1\n\
        2024-07-01T01:00:00-04:00,,,,a,,0.1,\n";
    let read = Case::new("").read(export);
    let values: Vec<_> = read.readings.iter().map(|reading| reading.values).collect();
    let first = Values::of([(Load, 7.0), (Irradiance, 0.5), (Cloud, 1.0)]);
    assert_eq!(values, [first, Values::of([(Wind, 0.1)])]);
    assert_eq!((read.warnings(), read.summary.notes), (String::new(), vec![]));
}

#[test]
fn cloud_a_little_past_the_whole_sky_is_overcast() {
    let read = Case::new("").read(table("timestamp", "cloud", &["101", "99", "106"]));
    assert_eq!((read.all(Cloud), read.summary.outcome.omitted_values), (vec![100.0, 99.0], 1));
}

#[test]
fn open_meteos_radiation_is_moved_to_the_start_of_its_interval() {
    let csv = "latitude,utc_offset_seconds\n1.5,0\n\n\
        time,temperature_2m (°C),shortwave_radiation (W/m²)\n\
        2024-07-01T23:00,20,100\n2024-07-02T00:00,21,200\n";
    let json = r#"{"utc_offset_seconds": 0, "hourly_units": {"shortwave_radiation": "W/m²"},
        "hourly": {"time": ["2024-07-01T23:00", "2024-07-02T00:00"],
        "temperature_2m": [20, 21], "shortwave_radiation": [100, 200]}}"#;
    let expected = [
        Values::of([(Irradiance, 100.0)]),
        Values::of([(Variable::Temperature, 20.0), (Irradiance, 200.0)]),
        Values::of([(Variable::Temperature, 21.0)]),
    ];
    for body in [csv, json] {
        let read = Case::new("").read(body);
        assert_eq!(
            read.readings.iter().map(|reading| reading.values).collect::<Vec<_>>(),
            expected
        );
        assert_eq!(read.readings[0].time.to_string(), "2024-07-01T22:00:00Z");
        assert!(read.summary.notes.iter().any(|note| note.contains("Open-Meteo")));
        assert_eq!(read.summary.sites[0].first_hours[1].means.0, expected[1]);

        let forecast = Case { purpose: Purpose::Weather, ..Case::new("") }.read(body).weather[1];
        assert_eq!(
            forecast.value,
            WeatherValue::Hourly { time: read.readings[1].time, values: expected[1] }
        );
    }
    let ending = Case::new("stamps=end").read(csv).readings[0];
    assert_eq!(
        (ending.time.to_string(), ending.values[Irradiance]),
        ("2024-07-01T22:00:00Z".into(), Some(100.0))
    );
}
