//! The path operators on trees that unfold a random graph, against a naive checker of CTL on that graph.

use std::collections::BTreeSet;

use fastrand::Rng;
use tidelog::{Database, Options, Program, When};

const STATES: usize = 5;

struct Graph {
    /// For each state, where each of two branches leads, if anywhere.
    next: Vec<[Option<usize>; 2]>,
    /// Whether `p` and `q` hold.
    labels: Vec<[bool; 2]>,
}

impl Graph {
    /// If it `is_finite`, every step leads to a later state.
    fn random(random: &mut Rng, is_finite: bool) -> Self {
        let mut target =
            |from: usize| Some(random.usize(..STATES)).filter(|&to| random.u8(..6) > 0 && (!is_finite || to > from));
        let next = (0..STATES).map(|from| [target(from), target(from)]).collect();
        Self { next, labels: (0..STATES).map(|_| [random.bool(), random.u8(..4) > 0]).collect() }
    }

    fn program(&self) -> String {
        let mut text =
            "#tree inside.\ninside <- state(_).\nfirst state(0).\nhas(none, none). step(none, 0, none).\n".to_owned();
        text += "next0 state(T) <- state(S), step(S, 0, T).\nnext1 state(T) <- state(S), step(S, 1, T).\n";
        text += "p <- state(S), has(S, p).\nq <- state(S), has(S, q).\n";
        for (state, (next, labels)) in self.next.iter().zip(&self.labels).enumerate() {
            text.extend((0..2).filter_map(|branch| Some(format!("step({state}, {branch}, {}). ", next[branch]?))));
            text.extend(
                ["p", "q"].iter().zip(labels).filter(|it| *it.1).map(|(name, _)| format!("has({state}, {name}). ")),
            );
        }
        text + "\n"
    }

    fn children(&self, state: usize) -> impl Iterator<Item = usize> + Clone {
        self.next[state].into_iter().flatten()
    }

    /// A random formula, and the states at which it holds.
    fn formula(&self, random: &mut Rng, depth: usize) -> (String, Vec<bool>) {
        let each = |truth: &dyn Fn(usize) -> bool| Vec::from_iter((0..STATES).map(truth));
        if depth == 0 {
            let label = random.usize(..2);
            return (["p", "q"][label].to_owned(), each(&|state| self.labels[state][label]));
        }
        let (other_depth, is_all) = (random.usize(..depth), random.bool());
        let ((left, f), (right, g)) = (self.formula(random, depth - 1), self.formula(random, other_depth));
        let which = if is_all { "all" } else { "some" };
        let below = |set: &[bool], state| match is_all {
            true => self.children(state).count() > 0 && self.children(state).all(|child| set[child]),
            false => self.children(state).any(|child| set[child]),
        };
        let fixpoint = |start: bool, step: &dyn Fn(&[bool], usize) -> bool| {
            (0..=STATES).fold(vec![start; STATES], |set, _| each(&|state| step(&set, state)))
        };
        match random.usize(..7) {
            0 => (format!("not {left}"), each(&|state| !f[state])),
            1 => (format!("({left} ; {right})"), each(&|state| f[state] || g[state])),
            2 => (format!("{which} next {left}"), each(&|state| below(&f, state))),
            3 => (format!("{which} eventually {left}"), fixpoint(false, &|set, state| f[state] || below(set, state))),
            4 => (
                format!("{which} always {left}"),
                fixpoint(true, &|set, state| f[state] && (self.children(state).count() == 0 || below(set, state))),
            ),
            // Down and up again, so that the two directions take turns.
            5 => (format!("{which} next prev {left}"), each(&|state| f[state] && self.children(state).count() > 0)),
            _ => (
                format!("{which} ({left} until {right})"),
                fixpoint(false, &|set, state| f[state] && (g[state] || below(set, state))),
            ),
        }
    }

    /// The paths down to a depth that lead to one of these states.
    fn paths_to(&self, states: &[bool], depth: usize) -> BTreeSet<Vec<u32>> {
        let (mut found, mut pending) = (BTreeSet::new(), vec![(Vec::new(), 0)]);
        while let Some((path, state)) = pending.pop() {
            let below = (0..2)
                .filter(|_| path.len() < depth)
                .filter_map(|branch| Some(([&path[..], &[branch as u32]].concat(), self.next[state][branch]?)));
            pending.extend(below);
            found.extend(states[state].then_some(path));
        }
        found
    }
}

fn paths(database: &Database, goal: &str, options: &Options) -> BTreeSet<Vec<u32>> {
    let answer = database.ask(goal, options).unwrap_or_else(|error| panic!("{goal}\n{error}"));
    assert!(answer.warnings.is_empty(), "{goal}");
    answer.relation.intervals().map(|(_, when)| if let When::Path(path) = when { path } else { Vec::new() }).collect()
}

#[test]
fn exact_answers_are_those_of_the_infinite_tree() {
    let mut wrong_when_cut = 0;
    for seed in 0..60 {
        let random = &mut Rng::with_seed(seed);
        let graph = Graph::random(random, false);
        let ((text, states), program) = (graph.formula(random, 3), graph.program());
        let database = Database::new(&Program::from_text(&program).unwrap()).unwrap();
        let (options, expected) = (Options::new().horizon(3).exact(true), graph.paths_to(&states, 3));
        assert_eq!(paths(&database, &text, &options), expected, "{program}{text}");
        assert_eq!(
            paths(&database, &format!("first {text}"), &options).len(),
            usize::from(states[0]),
            "{program}{text}"
        );
        let cut = database.ask(&format!("first {text}"), &Options::new().horizon(1)).unwrap();
        let is_right = cut.relation.intervals().count() == usize::from(states[0]);
        assert!(is_right || !cut.warnings.is_empty(), "{program}{text}");
        wrong_when_cut += usize::from(!is_right);
    }
    assert!(wrong_when_cut > 3);
}

#[test]
fn finite_trees_need_no_exact_and_are_explained() {
    for seed in 100..130 {
        let random = &mut Rng::with_seed(seed);
        let graph = Graph::random(random, true);
        let (text, states) = graph.formula(random, 2);
        let program = format!("{}goal <- {text}.", graph.program());
        let (database, options) =
            (Database::new(&Program::from_text(&program).unwrap()).unwrap(), Options::new().horizon(8));
        assert_eq!(paths(&database, "goal", &options.clone().exact(true)), graph.paths_to(&states, 8), "{program}");
        assert_eq!(database.why("goal", Some("/"), &options).unwrap().holds, states[0], "{program}");
    }
}

#[test]
fn recursion_through_the_children_is_decided_from_the_leaves() {
    for seed in 200..220 {
        let graph = Graph::random(&mut Rng::with_seed(seed), true);
        let (mut wins, mut sizes) = (vec![false; STATES], [1; STATES]);
        for state in (0..STATES).rev() {
            wins[state] = graph.children(state).any(|child| !wins[child]);
            sizes[state] += graph.children(state).map(|child| sizes[child]).sum::<usize>();
        }
        let program =
            graph.program() + "wins <- some next not wins.\nsize(N + 1) <- inside, N = sum { S, I : next[I] size(S) }.";
        let (database, options) =
            (Database::new(&Program::from_text(&program).unwrap()).unwrap(), Options::new().horizon(7));
        assert_eq!(paths(&database, "wins", &options), graph.paths_to(&wins, 7), "{program}");
        assert_eq!(paths(&database, &format!("first size({})", sizes[0]), &options).len(), 1, "{program}");
        let short = Options::new().horizon(1).exact(true);
        assert_eq!(paths(&database, "first wins", &short).len(), usize::from(wins[0]), "{program}");
        assert_eq!(paths(&database, &format!("first size({})", sizes[0]), &short).len(), 1, "{program}");
        assert_eq!(database.why("wins", Some("/"), &options).unwrap().holds, wins[0], "{program}");
    }
}
