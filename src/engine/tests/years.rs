//! Ten years of daily operation.

use super::*;

/// The same as the binary has.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn resident_megabytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find(|line| line.starts_with("VmRSS:")).unwrap();
    line.split_whitespace().nth(1).unwrap().parse::<f64>().unwrap() / 1024.0
}

/// The mean absolute percentage error of a year's issued peak forecasts for the next day.
async fn peak_error(rig: &Rig, year: i32, model: ModelName) -> f64 {
    let days = day(365 * year + 1)..=day(365 * year + 363);
    let rows = rig.past_where("a", day_ahead(model, days)).await;
    let issued: Vec<_> = rows.iter().filter(|row| row.issued.is_some()).collect();
    assert_eq!(issued.len(), 363, "one issue a day");
    let error =
        |row: &&PastForecast| (row.record.peak.value / row.actual.unwrap().peak - 1.0).abs();
    100.0 * issued.iter().map(error).sum::<f64>() / 363.0
}

/// Posts the readings since yesterday and the next days' true temperatures, and issues.
async fn live_one_day(rig: &Rig, number: i32) {
    use crate::series::{WeatherRow, WeatherValue};
    let now = at(number, 10);
    let row = |Reading { time, values, .. }| WeatherRow {
        issued: now,
        value: WeatherValue::Hourly { time, values: values.with(Variable::Load, None) },
    };
    let weather = readings(now..at(number + 2, 0)).into_iter().map(row).collect();
    let batch = Batch { site: id("a"), readings: readings(at(number - 1, 10)..now), weather };
    rig.set_clock(now);
    rig.store().write(vec![batch]).await.unwrap();
    rig.engine.run_due(&id("a")).await.unwrap();
}

#[tokio::test]
#[ignore = "slow, and measures the memory of the whole process"]
async fn ten_years_leave_memory_flat_and_the_models_sound() {
    let rig = Rig::at(at(0, 0)).await;
    let models = [&[ModelName::Blend][..], &ModelName::MEMBERS].concat();
    let (mut memory, mut state, mut errors) = (Vec::new(), Vec::new(), Vec::new());
    for year in 0..10 {
        // A single day's figure depends on whether a snapshot has just passed through the allocator.
        let mut mean_memory = 0.0;
        for number in 365 * year..365 * (year + 1) {
            live_one_day(&rig, number).await;
            mean_memory += resident_megabytes() / 365.0;
        }
        let mut of_year = Vec::new();
        for &model in &models {
            of_year.push(peak_error(&rig, year, model).await);
        }
        memory.push(mean_memory);
        state.push(rig.store().count("SELECT max(length(state)) FROM snapshots").await as f64);
        println!("year {}: {mean_memory:.0} MB, peak errors {of_year:.2?}", year + 1);
        errors.push(of_year);
    }

    // The models keep four years of days, so they grow until then.
    assert!(state[9] < 1.02 * state[4], "{state:?}");
    assert!(memory[9] < 1.15 * memory[4].max(memory[5]), "{memory:?}");
    for (index, model) in models.iter().enumerate() {
        let mean = |years: Range<usize>| errors[years].iter().map(|e| e[index]).sum::<f64>() / 3.0;
        assert!(mean(7..10) < 1.2 * mean(1..4), "{model}: {errors:.2?}");
    }
    assert!(rig.view("a").await.serving_state().models().iter().all(|model| model.failures == 0));
    assert!((1..=3).contains(&rig.store().count("SELECT count(*) FROM snapshots").await));
    let log = rig.database.path("test.db-wal").metadata().map_or(0, |log| log.len());
    assert!(log < 64 << 20, "the log has {log} bytes");
}
