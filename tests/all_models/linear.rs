//! `--in`, `--witness`, `--all-inputs` and taking choices back, against the definition.

use std::collections::BTreeSet;

use fastrand::Rng;
use tidelog::{Model, Models, Options};

use crate::system::{ATOMS, INPUT, Slice, System, holds, name};

/// A model that lasts for more instants than there are slices lasts for ever.
pub const FOR_EVER: usize = 2 << ATOMS;

pub fn slice(model: &Model, instant: usize) -> Slice {
    let facts: Vec<_> = model.slice(instant as u64).iter().map(ToString::to_string).collect();
    (0..=INPUT).filter(|&atom| facts.contains(&name(atom))).map(|atom| 1 << atom).sum()
}

fn is_model(system: &System, slices: &[Slice]) -> bool {
    (0..slices.len()).all(|at| system.successors(at.checked_sub(1).map(|before| slices[before])).contains(&slices[at]))
}

#[test]
fn answers_hold_in_some_or_in_all_models() {
    let mut kinds = BTreeSet::new();
    for seed in 0..80 {
        let system = System::random(&mut Rng::with_seed(seed), seed % 2 == 0);
        let ask =
            |models| system.database(None).evaluate(&Options::new().horizon(5).in_models(models).all_inputs(true));
        if system.slices_at(0, FOR_EVER).is_empty() {
            assert!(ask(Models::Some).unwrap_err().to_string().contains("no model"), "{system}");
            kinds.insert("none");
            continue;
        }
        let (some, all) = (ask(Models::Some).unwrap(), ask(Models::All).unwrap());
        for instant in 0..=5 {
            let slices = system.slices_at(instant, FOR_EVER).into_iter().map(|slice| slice % (1 << INPUT));
            let expected = slices.fold((0, Slice::MAX), |(some, all), slice| (some | slice, all & slice));
            assert_eq!((slice(&some, instant), slice(&all, instant)), expected, "{system}at {instant}");
            kinds.insert(if expected.0 == expected.1 { "one" } else { "many" });
        }
    }
    assert_eq!(kinds.len(), 3);
}

#[test]
fn choices_are_taken_back_until_there_is_a_model() {
    let mut outcomes = [0; 2];
    for seed in 100..220 {
        let system = System::random(&mut Rng::with_seed(seed), false);
        let outcome = system.database(None).evaluate(&Options::new().horizon(6).seed(seed));
        assert_eq!(outcome.is_ok(), !system.slices_at(6, 0).is_empty(), "{system}");
        outcomes[usize::from(outcome.is_ok())] += 1;
        match outcome {
            Ok(model) => assert!(is_model(&system, &Vec::from_iter((0..=6).map(|at| slice(&model, at)))), "{system}"),
            Err(error) => {
                let instant = (0..).find(|&instant| system.slices_at(instant, 0).is_empty()).unwrap();
                assert!(error.to_string().contains(&format!(", at instant {instant}\n")), "{system}{error}");
            }
        }
    }
    assert!(outcomes.iter().all(|&count| count > 5), "{outcomes:?}");
}

#[test]
fn the_input_without_a_model_is_a_shortest_one() {
    let mut lengths = BTreeSet::new();
    for seed in 300..400 {
        let system = System::random(&mut Rng::with_seed(seed), true);
        let has_model = |input: &[bool]| {
            let step = |before: BTreeSet<Option<Slice>>, x: &bool| {
                before
                    .into_iter()
                    .flat_map(|slice| system.successors(slice))
                    .filter(|&slice| holds(slice, INPUT) == *x)
                    .map(Some)
                    .collect()
            };
            !input.iter().fold(BTreeSet::from([None]), step).is_empty()
        };
        let inputs =
            |length: usize| (0..1 << length).map(move |bits: u8| Vec::from_iter((0..length).map(|at| holds(bits, at))));
        let shortest = (1..=6).find(|&length| !inputs(length).all(|input| has_model(&input)));
        lengths.insert(shortest);
        let outcome = tidelog::unstable::check_all_inputs(&system.database(None), &Options::new());
        let Some(length) = shortest else {
            assert!(outcome.is_ok(), "{system}");
            continue;
        };
        let message = outcome.unwrap_err().diagnostics()[0].message().to_owned();
        let (facts, end) = message.split_once(": ").unwrap();
        assert!(end.ends_with(&format!("instant {}", length - 1)), "{system}{message}");
        let mut input = vec![false; length];
        for during in facts.split("x @ ").skip(1).map(|fact| fact.trim_end_matches(", ")) {
            let (first, last) = during.split_once("..").unwrap_or((during, during));
            input[first.parse().unwrap()..=last.parse().unwrap()].fill(true);
        }
        assert!(!has_model(&input), "{system}{message}");
    }
    assert!(lengths.len() >= 3, "{lengths:?}");
}

/// A formula of linear time, and its truth at each position of a lasso whose lap starts at the given one.
type Property = (String, Box<dyn Fn(&[Slice], usize) -> Vec<bool>>);

fn property(random: &mut Rng, depth: usize) -> Property {
    if depth == 0 {
        let atom = random.usize(..ATOMS);
        return (name(atom), Box::new(move |slices, _| slices.iter().map(|&slice| holds(slice, atom)).collect()));
    }
    let (kind, other_depth) = (random.usize(..8), random.usize(..depth));
    let ((f, left), (g, right)) = (property(random, depth - 1), property(random, other_depth));
    let texts = [
        format!("not {f}"),
        format!("next {f}"),
        format!("eventually {f}"),
        format!("always {f}"),
        format!("({f}, {g})"),
        format!("({f} until {g})"),
        format!("eventually[1,3] {f}"),
        format!("always[0,2] {f}"),
    ];
    let truth = move |slices: &[Slice], lap: usize| {
        let (f, g) = (left(slices, lap), right(slices, lap));
        let at = |now: usize| {
            let ahead: Vec<_> =
                (now..slices.len()).chain((lap..slices.len()).cycle()).take(2 * slices.len() + 3).collect();
            let mut of_f = ahead.iter().map(|&at| f[at]);
            match kind {
                0 => !f[now],
                1 => f[ahead[1]],
                2 => of_f.any(|it| it),
                3 => of_f.all(|it| it),
                4 => f[now] && g[now],
                5 => ahead.iter().take_while(|&&at| f[at]).any(|&at| g[at]),
                6 => of_f.skip(1).take(3).any(|it| it),
                _ => of_f.take(3).all(|it| it),
            }
        };
        (0..slices.len()).map(at).collect()
    };
    (texts[kind].clone(), Box::new(truth))
}

/// A witness must be a model that shows the answer. Without one, no short lasso may.
#[test]
fn witnesses_show_what_holds_of_the_future() {
    let mut outcomes = [0; 2];
    for seed in 500..620 {
        let random = &mut Rng::with_seed(seed);
        let (system, (text, truth)) = (System::random(random, false), property(random, 3));
        let (models, sought) = if seed % 2 == 0 { (Models::Some, true) } else { (Models::All, false) };
        if system.slices_at(0, FOR_EVER).is_empty() {
            continue;
        }
        let answer = system
            .database(Some(&format!("first {text}")))
            .evaluate(&Options::new().in_models(models).witness(true))
            .unwrap();
        assert_eq!(answer.witness().is_some(), (answer.goals()[0].intervals().count() > 0) == sought, "{system}{text}");
        outcomes[usize::from(answer.witness().is_some())] += 1;
        if let Some((model, period)) = answer.witness() {
            let (slices, lap) =
                (Vec::from_iter((0..=model.horizon() as usize).map(|at| slice(model, at))), period.prefix as usize);
            assert!(is_model(&system, &[&slices[..], &slices[lap..]].concat()), "{system}{text}");
            assert_eq!(truth(&slices, lap)[0], sought, "{system}{text}");
            continue;
        }
        let mut paths = vec![Vec::new()];
        while let Some(path) = paths.pop() {
            for next in system.successors(path.last().copied()) {
                let mut laps = (0..path.len()).filter(|&lap| path[lap] == next);
                assert!(laps.all(|lap| truth(&path, lap)[0] != sought), "{system}{text}");
                paths.extend((path.len() < 5).then(|| [&path[..], &[next]].concat()));
            }
        }
    }
    assert!(outcomes.iter().all(|&count| count > 15), "{outcomes:?}");
}
