//! Rows at any depth of JSON, and in any shape.

use super::*;
use crate::series::Variable::Temperature;

/// Puts two hours of UTC in place of `@0` and `@1`, and their epochs in place of `#0` and `#1`.
fn body(form: &str) -> String {
    let form = form.replace("@0", "\"2024-01-01T00:00Z\"").replace("@1", "\"2024-01-01T01:00Z\"");
    form.replace("#0", "1704067200").replace("#1", "1704070800")
}

fn in_utc(query: &str) -> Case {
    Case { zone: Some("UTC"), ..Case::new(query) }
}

#[test]
fn rows_are_found_in_any_shape() {
    for form in [
        r#"{"Status":"ok","made":@1,"x":{"y":[{"At":@0,"Value":1},{"At":@1,"Value":2}]}}"#,
        r#"{"timestamp":@1,"site":"Main Street","data":[[@0,1],[@1,2]],"errors":[]}"#,
        r#"{"fields":[{"id":"a","size":4}],"records":[{"fields":{"t":@0,"load":1}},{"fields":{"t":@1,"load":2}}]}"#,
        r#"[[#0,1],[#1,2]]"#,
        r#"[{"target":"a","datapoints":[[1,#0000],[2,#1000]]}]"#,
        r#"[["when","price","load"],[@0,9,1],[@1,9,2]]"#,
        r#"{"series":[{"columns":["time","price","load"],"values":[[@0,9,1],[@1,9,2]]}]}"#,
        r#"{"data":[[@0,9,1],[@1,9,2]],"schema":{"fields":[{"name":"t"},{"name":"p"},{"name":"load"}]}}"#,
        r#"{@0:1,@1:2}"#,
        r##"{"#0000":{"load":1},"#1000":{"load":2}}"##,
        r#"{"days":{"2024-01-01":{"00:00":1,"01:00":2}}}"#,
        r#"[{"date":"2024-01-01","energy":3,"hours":[{"hour":0,"value":1},{"hour":1,"value":2}]}]"#,
        r#"{"values":[1,2],"stamps":[#0,#1],"flags":[1]}"#,
        r#"{"x":[@0,@1],"series":[{"name":"a","data":[1,2]}]}"#,
        r#"{"frame":[[#0,#1,1704074400],[1,2,null]]}"#,
        r#"{"time":{"0":#0000,"1":#1000},"load":{"0":1,"1":2}}"#,
        r#"{"columns":["load"],"index":[#0000,#1000],"data":[[1],[2]]}"#,
        r#"[{"at":{"utc":@0},"load":{"value":1}},{"at":{"utc":@1},"load":{"value":2}}]"#,
        r#"[{"time":@0,"channels":[{"value":1}]},{"time":@1,"channels":[{"value":2}]}]"#,
        r#"{"page":1,"items":[[@0,1]]} {"page":2,"items":[[@1,2]]}"#,
        r#"{"rows":[[@0,1000],[@1,2000]],"meta":{"unit":"kW"},"timeUnit":"HOUR"}"#,
        r#"[{"unit":"kW","rows":[[@0,1000]]},{"unit":"MW","rows":[[@1,2]]}]"#,
        r#"{"units":{"load":"kW"},"rows":[{"time":@0,"load":1000},{"time":@1,"load":2000}]}"#,
        r#"[{"timestamp":@0,"load":1,"log":[{"time":@1,"value":7}]},{"timestamp":@1,"load":2}]"#,
    ] {
        let read =
            in_utc("").try_read(body(form)).unwrap_or_else(|error| panic!("{form}: {error}"));
        assert_eq!(read.timed_loads(), "00:00=1 01:00=2", "{form}: {:?}", read.summary);
        assert_eq!(read.summary.outcome.rejected, 0, "{form}");
    }
}

#[test]
fn lists_with_the_same_times_and_other_variables_are_read_together() {
    for form in [
        r#"[{"name":"a","data":[[@0,1],[@1,2]]},{"name":"Air temperature","data":[[@0,5],[@1,6]]}]"#,
        r#"{"load":{@0:1,@1:2},"temperature":{@0:5,@1:6}}"#,
        r#"{"load":[[@0,1],[@1,2]],"weather":[{"time":@0,"temp":5},{"time":@1,"temp":6}]}"#,
        r#"[{"time":@0,"load":1,"weather":{"temp":5}},{"time":@1,"load":2,"weather":{"temp":6}}]"#,
    ] {
        let read = in_utc("").read(body(form));
        let values = |reading: &Reading| (reading.values.load(), reading.values[Temperature]);
        let found: Vec<_> = read.readings.iter().map(values).collect();
        assert_eq!(found, [(Some(1.0), Some(5.0)), (Some(2.0), Some(6.0))], "{form}");
    }
}

#[test]
fn several_series_are_asked_about_and_each_answer_gives_its_own() {
    for (form, answer) in [
        (r#"{"north":[[@0,1]],"south":[[@1,2]]}"#, "list=south"),
        (r#"{"demand":[[@1,1]],"south":[[@1,2]]}"#, "list=south"),
        (r#"{"a":{"unit":"MW","v":[[@0,1]]},"b":{"unit":"kW","v":[[@1,2000]]}}"#, "list=b.v"),
        (r#"{"actual":[{"t":@0,"mw":1}],"plan":[{"at":@1,"mw":2}]}"#, "list=plan"),
        (r#"{"time":@0,"load":1,"history":[{"time":@1,"load":2}]}"#, "list=history"),
        (r#"[{"name":"n","data":[[@0,1]]},{"data":[[@1,2]],"name":"s"}]"#, "name=s"),
        (r#"[{"meter":7,"data":[[@0,1],[@1,1]]},{"meter":8,"data":[[@1,2]]}]"#, "meter=8"),
        (r#"[[[@0,1],[1704074400,1]],[[@1,2]]]"#, "group=2"),
    ] {
        let refusal = in_utc("").try_read(body(form)).unwrap_err();
        assert!(refusal.questions()[0].choices.contains(&answer.into()), "{form}: {refusal}");
        assert_eq!(in_utc(&format!("filter={answer}")).read(body(form)).timed_loads(), "01:00=2");
    }
    let read = in_utc("site_column=list").read(body(r#"{"north":[[@0,1]],"south":[[@0,2]]}"#));
    assert_eq!(read.summary.sites.iter().map(|s| &s.site).collect::<Vec<_>>(), ["north", "south"]);
}

#[test]
fn what_an_array_leaves_open_is_not_guessed() {
    assert_eq!(in_utc("").asks(body("[[@0,1,5],[@1,2,6]]")), ["load_column"]);
    assert_eq!(in_utc("load_column=3").read(body("[[@0,1,5],[@1,2,6]]")).loads(), [5.0, 6.0]);
    let two_units = body(r#"{"a":{"unit":"kW"},"b":{"unit":"W"},"rows":[[@0,1000]]}"#);
    assert_eq!(in_utc("").asks(&two_units), ["unit"]);
    assert_eq!(in_utc("unit=kW").read(&two_units).loads(), [1.0]);
    assert!(in_utc("").refusal(body(r#"{"t":[@0,@1],"load":[1]}"#)).contains("1 values for the 2"));
}

#[test]
fn a_broken_row_in_a_wrapper_costs_no_other() {
    let read = in_utc("").read(body(r#"{"x":[{"t":@0,"load":NaN},{"t":@1,"load":2},7]}"#));
    assert_eq!((read.loads(), read.rejected_rows()), (vec![2.0], vec![1, 3]));
    assert_eq!(in_utc("").read(r#"{"readings":[]}"#).summary.outcome.rejected, 0);
}

#[test]
fn each_group_of_a_weather_forecast_may_give_its_issue_time() {
    let group = |issued| format!(r#"{{"issued":{issued},"hours":[{{"time":@1,"temp":5}}]}}"#);
    let form = format!("[{},{}]", group("1704000000"), group("#0"));
    let read = Case { purpose: Purpose::Weather, ..in_utc("") }.read(body(&form));
    let issued: Vec<_> = read.weather.iter().map(|row| row.issued.as_second()).collect();
    assert_eq!(issued, [1_704_000_000, 1_704_067_200]);
}
