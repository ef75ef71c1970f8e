//! Criterion benchmarks of the kernels: each is the one stateful step of a small rule, over the same events.
//!
//! `cargo bench --bench kernels`

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use tidelog::{Database, Fact, Options, Program};

const EVENTS: u64 = 50_000;

/// `none` is the cost of feeding the events, which the others have too.
const RULES: [(&str, &str); 14] = [
    ("none", "answer(K) <- event(K, V), K + V < 0."),
    ("distinct", "answer(K) <- event(K, _)."),
    ("lookup", "answer(K, J) <- event(K, V), arc(V, J)."),
    ("join", "answer(K, V) <- event(K, V), state(K, _)."),
    ("window", "answer(K, V) <- once[0,500] event(K, V)."),
    ("until", "answer(K) <- state(K, _) until[0,500] event(K, _)."),
    ("latch", "answer(K, V) <- event(K, V) after event(K, _)."),
    ("aggregate", "answer(N) <- N = sum { V, K : state(K, V) }."),
    ("frame sum", "answer(K, S) <- event(K, _), S = sum { V : event(K, V) } over last 5000."),
    ("frame median", "answer(K, S) <- event(K, _), S = median { V : event(K, V) } over last 5000."),
    ("ranged", "answer(V, N) <- event(_, V), N = count { K, W : state(K, W), W > V }."),
    ("clock", "answer(K) <- state(K, V), now(T), T mod 1000 < V."),
    ("multijoin", "answer(A) <- state(A, B), state(B, C), state(C, A)."),
    ("recursion", "answer(0). answer(V) <- answer(K), state(K, V)."),
];

fn database(rule: &str) -> Database {
    let inputs = "#input event(k, v) at time. #input state(k, v) at time. #input arc(x, y). #output answer.";
    let mut database = Database::new(&Program::from_text(&format!("{inputs}\n{rule}")).unwrap()).unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    let mut fact = |name| Fact::new(name, [(); 2].map(|()| random.i64(..).rem_euclid(1000).into()));
    for instant in 0..EVENTS {
        database.insert(&fact("event"), instant).unwrap();
        database.insert(&fact("state"), instant..=instant + 900).unwrap();
    }
    (0..1000).for_each(|_| database.insert(&fact("arc"), tidelog::When::Always).unwrap());
    database
}

fn kernels(criterion: &mut Criterion) {
    let (mut group, options) = (criterion.benchmark_group("kernel"), Options::new().horizon(EVENTS).workers(1));
    group.throughput(Throughput::Elements(EVENTS));
    for (name, rule) in RULES {
        let database = database(rule);
        group.bench_function(name, |bencher| bencher.iter(|| database.evaluate(&options).unwrap()));
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10);
    targets = kernels
}
criterion_main!(benches);
