//! What the checker makes of right programs. The messages for wrong ones are in `tests/errors`.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::data::{Number, Store, Word};
use crate::language::{FormulaKind, Printer, Rule, Variable};

/// Has a timed file for every name but those of the built-ins.
struct Files;

impl Surroundings for Files {
    fn include(&self, name: &str, _: &Span) -> Result<Arc<Source>> {
        Ok(Source::new(name, "#include \"main\". #dialect templog. included."))
    }

    fn input_is_timed(&self, name: &str, _: usize, _: bool) -> Result<Option<bool>> {
        Ok((name.len() == 1 || ["temp", "first", "after", "all"].contains(&name)).then_some(true))
    }

    fn input_names(&self) -> Vec<String> {
        Vec::new()
    }
}

#[track_caller]
fn checked(text: &str) -> Program {
    program(&Source::new("main", text), None, &Files, Settings::default()).unwrap_or_else(|error| panic!("{error}"))
}

/// The rules of the last clause.
#[track_caller]
fn printed(text: &str) -> String {
    let program = checked(text);
    let rules = program.clauses().last().unwrap().iter();
    rules.map(|rule| Printer::new(&program, &rule.clause.variables).rule(rule)).collect::<Vec<_>>().join(" ")
}

#[test]
fn operators_bind_as_the_table_says() {
    for (bare, same, other) in [
        ("a, b ; c", "(a, b) ; c", "a, (b ; c)"),
        ("a since b, c", "(a since b), c", "a since (b, c)"),
        ("not a since b", "(not a) since b", "not (a since b)"),
        ("not a for 2", "(not a) for 2", "not (a for 2)"),
        ("a after b for 2", "a after (b for 2)", "(a after b) for 2"),
        ("not(a, b) until c", "(not (a, b)) until c", "not ((a, b) until c)"),
        ("once 1 < 2 + 3 for 2", "(once (1 < (2 + 3))) for 2", "once ((1 < 2 + 3) for 2)"),
        ("1 - 2 - 3 = 0", "(1 - 2) - 3 = 0", "1 - (2 - 3) = 0"),
        ("1 + 2 mod 3 = 0", "1 + (2 mod 3) = 0", "(1 + 2) mod 3 = 0"),
        ("- 2 // 3 = 0", "(- 2) // 3 = 0", "-(2 // 3) = 0"),
    ] {
        let [bare, same, other] = [bare, same, other].map(|body| printed(&format!("head <- {body}.")));
        assert_eq!(bare, same);
        assert_ne!(bare, other);
    }
}

#[test]
fn other_spellings_lead_to_one_form() {
    for (written, expected) in [
        ("a ∧ ¬b ∨ ~c ∧ \\+d ⇒ h.", "h <- a, not b ; not c, not d."),
        (
            "h ← ○(a), ●^2 b, ■[1,∞]c, ◆(d), □◇e.",
            "h <- next a, prev^2 b, historically[1,inf] c, once d, always eventually e.",
        ),
        ("a => b => h :- c.", "h <- c, a, b."),
        ("always (h <- a).", "h <- a."),
        ("h <- next next^2 (next a), prev prev^0 prev b, next^0 c.", "h <- next^4 a, prev^2 b, c."),
        ("h <- next_1 next next[I] some always a(I).", "h <- next1 next0 next[I] some always a(I)."),
        ("h <- (a unless b) for 2.", "h <- (a unless b) for 2."),
        ("#tick 30m. h <- a for 1.5h, once [1h30m, 1d] b.", "h <- a for 3, once[3,48] b."),
        ("h('a', \"a\", “a b”, 'it''s', \"\\d\", 20.0, \"12\").", "h(a, a, \"a b\", \"it's\", \"\\\\d\", 20, \"12\")."),
        (
            "h(min(X, 1), X + min(X, 1)) <- a(X), X =< 1, X \\= 2.",
            "h(min(X, 1), X + min(X, 1)) <- a(X), X <= 1, X != 2.",
        ),
        ("h([X, 1, 2], [X | [3]]) <- f(X, a) = f(b, Y), a(Y).", "h([X | [1,2]], [X | [3]]) <- X = b, a = Y, a(Y)."),
        ("h(T) <- at(T) & a ; false.", "h(T) <- now(T), a."),
    ] {
        assert_eq!(printed(written), expected);
        assert_eq!(printed(expected), expected);
    }
}

#[test]
fn an_operator_in_a_head_becomes_its_mirror_image_in_the_body() {
    for (written, expected) in [
        ("first (a => h).", "h <- now(0), a."),
        ("first h <- a.", "h <- now(0), eventually a."),
        ("#dialect templog. h <- a.", "h <- now(0), a."),
        ("#dialect templog. □ h ← a.", "h <- once (now(0), a)."),
        ("#dialect templog. always next h.", "h <- prev true."),
        ("a => (b => h) until c, g atnext d.", "h <- not c since a, b. g <- a after prev d, d."),
        ("next_1 next next[I] h <- a(I).", "h <- via(next1 next0 next[I]), prev^3 a(I)."),
    ] {
        assert_eq!(printed(written), expected);
    }
}

#[test]
fn no_word_is_reserved() {
    for clause in [
        "next(first, [not | all], count, is, mod, in) <- first, all.",
        "h <- first since after.",
        "h <- not after since first.",
        "h(X) <- a(X), X != once, not after(X).",
        "h(not(a, b), not(c)).",
    ] {
        assert_eq!(printed(clause).replace(' ', ""), clause.replace(' ', ""));
    }
    assert_eq!(printed("at(home). h(X) <- at(X)."), "h(X) <- at(X).");
}

#[test]
fn pattern_functions_become_atoms() {
    for (written, expected) in [
        ("h <- prev temp < temp.", "h <- prev temp(_temp), temp(_temp), _temp < _temp."),
        ("h <- prev (temp < 1).", "h <- prev (temp(_temp), _temp < 1)."),
        ("h <- 1 - prev prev temp > 0.", "h <- prev^2 temp(_temp), 1 - _temp > 0."),
        ("h(prev temp + temp).", "h(_temp + _temp) <- prev temp(_temp), temp(_temp)."),
        ("h(prev (1 + temp), \"temp\").", "h(1 + _temp, temp) <- prev temp(_temp)."),
        ("always h(temp) <- a.", "h(_temp) <- once a, temp(_temp)."),
        ("g(X) -> temp <- temp -> X.", "g(X, _temp) <- temp(X), temp(_temp)."),
        ("h <- count { X : a(X) } > 1.", "h <- _count = count { X : a(X) }, _count > 1."),
    ] {
        assert_eq!(printed(&format!("#function temp/0. {written}")), expected);
    }
}

/// Each scope of the clause, as its variables and its formula.
fn scopes(text: &str) -> Vec<String> {
    let program = checked(text);
    let (mut scopes, mut locals_seen) = (Vec::new(), Vec::<Variable>::new());
    for Rule { body, clause, .. } in &program.rules {
        body.visit(&mut |part| {
            let locals = match &part.kind {
                FormulaKind::Exists(locals, _) => locals,
                FormulaKind::Aggregate(aggregate) => &aggregate.locals,
                _ => return,
            };
            assert!(locals.iter().all(|local| !locals_seen.contains(local)), "two scopes share a variable");
            locals_seen.extend(locals);
            let names: Vec<&str> = locals.iter().map(|local| clause.variables[local.0].as_str()).collect();
            scopes.push(format!("{}: {}", names.join(" "), Printer::new(&program, &clause.variables).formula(part)));
        });
    }
    scopes
}

#[test]
fn variables_get_their_scopes() {
    assert_eq!(scopes("h <- not a(X), not b(X)."), ["X: a(X)", "X: b(X)"]);
    assert_eq!(scopes("h <- not (a(X), not b(X, Y))."), ["X: a(X), not b(X, Y)", "Y: b(X, Y)"]);
    assert_eq!(scopes("h <- not a(X), b(X)."), [""; 0]);
    assert_eq!(scopes("h(S) <- (t(S, _V), _V > 30) for 3."), ["_V: t(S, _V), _V > 30"]);
    assert_eq!(scopes("h(S) <- a(S) after b(S, V, _)."), ["V: b(S, V, _)", "_: b(S, V, _)"]);
    assert_eq!(scopes("h until a(X), g until b(X) <- c."), ["X: a(X)", "X: b(X)"]);
    assert_eq!(scopes("h <- once (a(X) ; b(X) ; c)."), ["X: a(X)", "X: b(X)"]);
    assert_eq!(
        scopes("h(P) <- a(P), N = count { X : b(P, X, Y) }, N = sum { X : c(X) }."),
        ["X Y: N = count { X : b(P, X, Y) }", "X: N = sum { X : c(X) }"]
    );
}

#[test]
fn safety_does_not_depend_on_order() {
    let literals = ["Z = Y + 1", "Y = X", "once (a(W), W > Z)", "not b(W) since c(X)", "d(X, Z * 2)"];
    for start in 0..literals.len() {
        let mut body = literals;
        body.rotate_left(start);
        for body in [body.join(", "), body.iter().rev().copied().collect::<Vec<_>>().join(", ")] {
            assert!(!checked(&format!("h(W, Z) <- {body}.")).predicates[0].on_demand, "{body}");
        }
    }
}

fn names_where(program: &Program, test: impl Fn(&crate::language::Predicate) -> bool) -> Vec<&str> {
    program.predicates.iter().filter(|predicate| test(predicate)).map(|predicate| predicate.name.as_str()).collect()
}

#[test]
fn predicates_that_need_arguments_are_on_demand_and_no_outputs() {
    let program = checked(
        "append([], X, X). append([X|Y], Z, [X|U]) <- append(Y, Z, U).
         last(L, X) <- append(_, [X], L).  end(X) <- last([1, 2], X).",
    );
    assert_eq!(names_where(&program, |predicate| predicate.on_demand), ["append", "last"]);
    let outputs: Vec<_> =
        program.outputs.iter().map(|output| &program.predicate(output.predicate.unwrap()).name).collect();
    assert_eq!(outputs, ["end"]);
    assert!(program.warnings.is_empty());
}

#[test]
fn rigidity_follows_each_head() {
    let program = checked(
        "base(1). plain(X), next later(X) <- base(X), not other. other <- false.
         always ever. first (initial <- base(1)). clock <- now(3). fed <- a. reads <- not fed.",
    );
    assert_eq!(names_where(&program, |predicate| predicate.rigid), ["base", "plain", "other"]);
}

#[test]
fn goals_show_their_global_variables() {
    let program = checked("base(1). rule(X) <- a(X). level -> 1.");
    for (text, columns, timed) in [
        ("not a(Y), a(X), a(Y), a(_Z), not a(L)", "Y X", true),
        ("?- N = count { X : base(X) }.", "N", false),
        ("<- first a(X), first next rule(Y)", "X Y", false),
        ("first a(X), rule(X).", "X", true),
        ("X = prev level", "X", true),
    ] {
        let query = goal(&program, &Source::new("goal", text)).unwrap();
        let headings: Vec<&str> = query.columns.iter().map(|(heading, _)| heading.as_str()).collect();
        assert_eq!((headings.join(" ").as_str(), query.timed), (columns, timed), "{text}");
    }
}

#[test]
fn recursion_through_negation_may_step_back() {
    for text in [
        "next p <- not p.",
        "p <- not once[1,5] p.",
        "next^2 p <- next not p, next^9 a.",
        "next p <- first not p.",
        "always[1,inf] p <- not p.",
        "p atnext p <- a.",
        "next p(N) <- N = count { X : p(X) }.",
    ] {
        assert!(checked(text).warnings.is_empty());
    }
}

#[test]
fn an_included_file_is_read_once_and_keeps_its_dialect() {
    let program = checked("#include \"other\". #include \"other\". own.");
    assert_eq!(program.rules.iter().map(|rule| rule.body.is_initial()).collect::<Vec<_>>(), [true, false]);
}

fn read_back(store: &Store, word: Word) -> Word {
    ground_term(store, &whole(&Source::new("cell", store.spell(word))).unwrap())
        .unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn extreme_values_read_back() {
    let store = Store::default();
    let doubles = [1e21, 5e-324, f64::MIN, -0.5].map(|value| store.number(Number::Double(value)));
    let deep = (0..100_000).fold(Word::NIL, |inner, _| store.compound(store.text("s"), &[inner]));
    let odd = ["not", "[]", "next", "count", ""].map(|name| store.compound(store.text(name), &[Word::NIL]));
    for word in [store.integer(i64::MIN), deep].into_iter().chain(doubles).chain(odd) {
        assert_eq!(read_back(&store, word), word);
    }
}

#[test]
fn data_is_neither_evaluated_nor_cut_short() {
    for cell in ["2020-01-01", "50%", "end.", "Ann"] {
        assert!(ground_term(&Store::default(), &whole(&Source::new("cell", cell)).unwrap()).is_err(), "{cell}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_value_reads_back(name in "(?s).{0,6}", text in "(?s).{0,6}", integer: i64, double in prop::num::f64::NORMAL) {
        let store = Store::default();
        let items = [store.integer(integer), store.number(Number::from_f64(double).unwrap())];
        let word = store.compound(store.text(&name), &[store.list(&items, store.text(&text))]);
        prop_assert_eq!(read_back(&store, word), word);
    }
}
