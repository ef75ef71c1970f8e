//! Criterion benchmarks of the library at small sizes, for following the effect of a change.
//!
//! `cargo bench --bench library`

mod support;

use clap::ValueEnum;
use criterion::{Criterion, criterion_group, criterion_main};
use tidelog::{Database, Options, Program};

use support::workload::Workload;

const SCALE: f64 = 0.02;

fn evaluate(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("evaluate");
    for workload in Workload::value_variants() {
        let written = workload.write(1, SCALE).unwrap();
        let (database, options) = (written.load().unwrap(), written.options().workers(1));
        group.bench_function(workload.name(), |bencher| bencher.iter(|| database.evaluate(&options).unwrap()));
    }
}

/// The same rows in each format, and with every cell in quotes, which `csv-core` splits in place of the fast path.
fn read_files(criterion: &mut Criterion) {
    let folder = tempfile::tempdir().unwrap();
    let rows = |quote: &str| -> String {
        let row = |n: u64| {
            format!("{},s{},{}", n / 4, n * 7919 % 1000, n * 31 % 977).replace(',', &format!("{quote},{quote}"))
        };
        (0..200_000).map(|n| format!("{quote}{}{quote}\n", row(n))).collect()
    };
    std::fs::write(folder.path().join("plain.csv"), format!("time,sensor,level\n{}", rows(""))).unwrap();
    std::fs::write(folder.path().join("quoted.csv"), format!("time,sensor,level\n{}", rows("\""))).unwrap();
    let write_program = |file: &str| {
        let path = folder.path().join("program.tl");
        std::fs::write(&path, format!("#input d(sensor, level: number) at time file \"{file}\". #output d.")).unwrap();
        path
    };
    for format in ["parquet", "jsonl"] {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_tidelog"));
        command.arg("run").arg(write_program("plain.csv")).args(["--format", format, "--out"]).arg(folder.path());
        assert!(command.status().unwrap().success());
    }
    for file in ["plain.csv", "quoted.csv", "d.parquet", "d.jsonl"] {
        let program = Program::from_file(write_program(file)).unwrap();
        criterion.bench_function(&format!("read/{file}"), |bencher| {
            bencher.iter(|| Database::load(&program, folder.path()).unwrap())
        });
    }
}

/// A chain of 100 stages of five rules, with joins, windows, negation, aggregates and loops through time.
fn five_hundred_rules() -> String {
    let stage = |n: usize| {
        let next = n + 1;
        format!(
            "near{n}(X, Z) <- on{n}(X), link(X, Y), link(Y, Z).
            steady{n}(X) <- near{n}(X, _) for 3, not once[1, 9] off(X).
            load{n}(X, N) <- steady{n}(X), N = count {{ Z : near{n}(X, Z) }}.
            on{next}(X) <- load{n}(X, N), N > 1.
            next on{next}(X) <- on{next}(X), not off(X).\n"
        )
    };
    let inputs = "#input on0(x) at time. #input off(x) at time. #input link(x, y). #output on100.\n";
    inputs.to_owned() + &(0..100).map(stage).collect::<String>()
}

/// Without facts, evaluating is lowering, planning and building the dataflow.
fn plan(criterion: &mut Criterion) {
    let text = five_hundred_rules();
    let database = Database::new(&Program::from_text(&text).unwrap()).unwrap();
    let options = Options::new().workers(1);
    let mut group = criterion.benchmark_group("500 rules");
    group.bench_function("check", |bencher| bencher.iter(|| Program::from_text(&text).unwrap()));
    group.bench_function("plan and start", |bencher| bencher.iter(|| database.evaluate(&options).unwrap()));
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10);
    targets = evaluate, read_files, plan
}
criterion_main!(benches);
