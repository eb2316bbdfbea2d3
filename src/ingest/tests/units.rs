//! Units and multipliers, wherever a file states them.

use proptest::sample::select;

use super::exports::QUARTERLY;
use super::properties::check;
use super::*;

#[test]
fn a_unit_is_read_wherever_it_is_stated() {
    for (template, answers) in [
        ("Zeit;Wert;Einheit\n{s %F %R};{p 1000};kW", ""),
        ("time,UOM,usage\n{s %F %R},KWH,{w 1000}", ""),
        ("time,value,x\n{s %F %R},{w 1e6},Wh", ""),
        ("timestamp,load,unit\n{s %F %R},{p},MW", ""),
        (
            "Date,Consumption,Units,Price,Price unit\n\
             {s %F %R},{w 1000},kilowatt hours,{x},EUR/MWh",
            "",
        ),
        ("time,load,unit,temp,temp unit\n{s %F %R},{p 1000},kW,{t},°C", ""),
        ("Time,Power,Temperature\n{s %F %R},{p 1000} kW,{t} °C", ""),
        ("Time,Usage\n{s %F %R},{w 1000}kWh", ""),
        ("time,Power\n,W\n{s %F %R},{p 1e6}", ""),
        ("time,Power in W\n{s %F %R},{p 1e6}", ""),
        ("Lastgang\nEinheit:;kWh\n\nZeit;Wert\n{s %F %R};{w 1000}", ""),
        (
            "All values in kW\n\
             Contract: 900 MW\n\
             Total (kWh),12\n\
             time,demand\n\
             {s %F %R},{p 1000}",
            "",
        ),
        ("time,Parameter,Value\n{s %F %R},Active power (kW),{p 1000}", ""),
        (
            "entity_id,state,last_changed\n\
             sensor.grid_power_kw,{p 1000},{u %FT%T.000Z}",
            "",
        ),
        ("Tid;Forbruk (MWh/h)\n{s %F %R};{p}", ""),
        ("Время;Нагрузка, кВт\n{s %F %R};{p 1000}", ""),
        ("时间,负荷（万千瓦）\n{s %F %R},{p 0.1}", ""),
        ("日時,需要(千kW)\n{s %F %R},{p}", ""),
        ("time,Demand (kW x1000)\n{s %F %R},{p}", ""),
        ("time,Usage (in thousands of kWh)\n{s %F %R},{w}", ""),
        ("time,Load [10^3 MW]\n{s %F %R},{p 0.001}", ""),
        ("time,value,unit\n{s %F %R},{p 0.1},万kW", ""),
        ("time,Load (kW),Multiplier\n{s %F %R},{p 25},40", ""),
        ("time,value,uom,powerOfTenMultiplier\n{s %F %R},{w 1000},Wh,3", ""),
        (
            "time,Active power (kW),Apparent power (kVA),Power factor\n\
             {s %F %R},{p 1000},{p 1100},{x}",
            "",
        ),
        ("time,Unit,Load (MW)\n{s %F %R},GT,{p}", ""),
        ("time,load,Temp (0.1 °C)\n{s %F %R},{p},{t 10}", ""),
        ("time,load,temp_c_x10\n{s %F %R},{p},{t 10}", ""),
        (
            "Date de debut;PRM;Unite;Consommation\n\
             16/06/2025;123;W;Brut\n\
             Horodate;Valeur\n\
             {s %F %R};{p 1e6}",
            "",
        ),
        ("time,Usage,Read Type\n{s %F %R},{p 1000},Active Import (kW)", ""),
    ] {
        QUARTERLY.check(template, answers);
    }
}

#[test]
fn a_unit_that_is_in_doubt_is_asked_for() {
    for (template, answers) in [
        ("time,Load (kVA)\n{s %F %R},{p 1000}", "unit=kW"),
        ("time,Demand (A)\n{s %F %R},{p}", "unit=MW"),
        ("time,load\n,Mvar\n{s %F %R},{p}", "unit=MW"),
        ("time,Load [xyz]\n{s %F %R},{p}", "unit=MW"),
        ("time,Usage (kWh/day)\n{s %F %R},{p}", "unit=MW"),
        ("time,usage,units\n{s %F %R},{w},therms", "unit=MWh"),
        ("timestamp,load,uom\n{s %F %R},{w 1e6},72", "unit=Wh"),
        ("time,Power\n{s %F %R},{p} kvar", "unit=MW"),
        ("Demand in kW and usage in kWh\ntime,value\n{s %F %R},{p 1000}", "unit=kW"),
        ("time,value,unit\n{s %F %R},{w 400},kVArh\n{s %F %R},{w 1000},kWh", "filter=unit=kWh"),
        ("time,Load (kW x10)\n{s %F %R},{p 10000}", "multiplier=0.1"),
        ("time,Usage kWh,Reading,Multiplier\n{s %F %R},{w 1000},{x 9},40", "multiplier=1"),
        ("time,Load (kW),CT ratio\n{s %F %R},{p 25},40", "multiplier=CT ratio"),
        ("time,load,temp\n{s %F %R},{p},{t 10}", "temperature_unit=tenths"),
        ("time,Load (MkWh)\n{s %F %R},{w 0.001}", "unit=GWh"),
    ] {
        QUARTERLY.check(template, answers);
    }
}

#[test]
fn a_day_a_row_may_have_its_unit_in_a_column() {
    let hours: String = (1..=24).map(|hour| format!(",H{hour}")).collect();
    let table = format!("date,uom{hours}\n2025-06-16,kWh{}", ",500".repeat(24));
    assert_eq!(Case::new("").read(table).loads(), [0.5; 24]);
}

#[test]
fn an_option_replaces_a_multiplied_unit_unless_it_only_repeats_it() {
    let table = "time,Load (kW x1000)\n2025-06-16 00:00,5";
    for query in ["", "unit=MW", "unit=kW", "multiplier=1000"] {
        assert_eq!(Case::new(query).read(table).loads(), [5.0], "{query}");
    }
}

#[test]
fn a_site_may_keep_a_unit_that_is_not_power() {
    let read = Case { unit: "kVA", ..Case::new("") }.read("time,Load (kVA)\n2025-06-16 00:00,5");
    assert_eq!((read.loads(), read.summary.outcome.warnings), (vec![5.0], vec![]));
}

#[test]
fn tenths_near_freezing_show_in_how_far_they_move() {
    let row = |hour: i32| format!("2025-01-16 {hour:02}:00,{}\n", 40 - 7 * (hour - 12).abs());
    let table = format!("time,temp\n{}", (0..24).map(row).collect::<String>());
    assert_eq!(Case::new("").asks(table), ["temperature_unit"]);
}

#[test]
fn each_row_may_choose_its_own_prefix() {
    let loads = proptest::collection::vec((1..99_999_i32, select(&[0, 1, 2, 3])), 2..24);
    check((loads, select(&[" ", "", ","])), |(loads, between)| {
        let row = |(hour, &(watts, prefix)): (usize, &(i32, usize))| {
            let value = f64::from(watts) / 1e3_f64.powi(prefix as i32);
            format!("2025-06-16 {hour:02}:00,{value}{between}{}\n", ["W", "kW", "MW", "GW"][prefix])
        };
        let rows: String = loads.iter().enumerate().map(row).collect();
        let read = Case { unit: "W", ..Case::new("") }.read(format!("time,power,unit\n{rows}"));
        let found: Vec<_> = read.loads().iter().map(|load| load.round() as i32).collect();
        assert_eq!(found, loads.iter().map(|&(watts, _)| watts).collect::<Vec<_>>());
    });
}

#[test]
fn a_unit_in_a_footer_is_asked_about() {
    assert_eq!(Case::new("").asks("time,load\n2025-06-16 00:00,5\nAll values in kW"), ["unit"]);
}
