//! Comparisons of two readings of the clock, which become windows, against trying every pair of instants.

use fastrand::Rng;
use tidelog::{Database, Options, Program};

const HORIZON: i64 = 24;

type Truth = Box<dyn Fn(i64, i64, i64) -> bool>;

/// A test of the present `T` and another instant `U`, which may use the limit `L`.
fn comparison(random: &mut Rng) -> (String, Truth) {
    let (a, b) = (random.i64(0..6), random.i64(0..6));
    match random.usize(..9) {
        0 => (format!("U <= T + {a}"), Box::new(move |t, u, _| u <= t + a)),
        1 => (format!("T - U < {a}"), Box::new(move |t, u, _| t - u < a)),
        2 => (format!("abs(U - T) > {a}"), Box::new(move |t, u, _| (u - t).abs() > a)),
        3 => (format!("U != T + {a}"), Box::new(move |t, u, _| u != t + a)),
        4 => (format!("between(T - {a}, T + {b}, U)"), Box::new(move |t, u, _| (t - a..=t + b).contains(&u))),
        5 => (format!("D = T - U, D >= {a} - {b}"), Box::new(move |t, u, _| t - u >= a - b)),
        6 => ("abs(T - U) <= L".to_owned(), Box::new(|t, u, limit| (t - u).abs() <= limit)),
        7 => (format!("min(U + {a}, T + {b}) > T"), Box::new(move |t, u, _| (u + a).min(t + b) > t)),
        // This one is no window.
        _ => (format!("U + T > {a} + 9"), Box::new(move |t, u, _| u + t > a + 9)),
    }
}

#[test]
fn deadlines_mean_what_they_say() {
    for seed in 0..150 {
        let random = &mut Rng::with_seed(seed);
        let events: Vec<i64> = (0..6).map(|_| random.i64(0..HORIZON + 6)).collect();
        let ((first, passes), (second, also)) = (comparison(random), comparison(random));
        let (tests, kind) = (format!("{first}, {second}"), random.usize(..5));
        let body = [
            format!("eventually (e, now(U), {tests})"),
            format!("once[1,7] (e, now(U), {tests})"),
            format!("once (e, now(U)), {tests}"),
            format!("not eventually[0,9] (e, now(U), {tests})"),
            format!("always (now(U), {tests} => not e)"),
        ];
        let facts: String = events.iter().map(|at| format!("first next^{at} e. ")).collect();
        let text = format!("{facts}limit(1). limit(4).\n#output ok.\nok(L) <- limit(L), now(T), {}.", body[kind]);
        let model = Database::new(&Program::from_text(&text).unwrap())
            .unwrap()
            .evaluate(&Options::new().horizon(HORIZON as u64))
            .unwrap();
        for (t, limit) in (0..=HORIZON).flat_map(|t| [(t, 1), (t, 4)]) {
            let window = [t..=99, t - 7..=t - 1, 0..=t, t..=t + 9, t..=99];
            let is_found =
                events.iter().any(|&u| window[kind].contains(&u) && passes(t, u, limit) && also(t, u, limit));
            let holds = model.outputs()[0].slice(t as u64).contains(&vec![limit.into()]);
            assert_eq!(holds, is_found == (kind < 3), "{text}\nat {t}, with {limit}");
        }
    }
}
