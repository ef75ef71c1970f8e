//! Large programs are accepted up to the documented limits, on the small stack of a test, and refused beyond them.

use tidelog::{Program, Severity};

fn nest(open: &str, inner: &str, close: &str, depth: usize) -> String {
    format!("{}{inner}{}", open.repeat(depth), close.repeat(depth))
}

fn join(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

#[track_caller]
fn accepts(program: &str) {
    Program::from_text(program).unwrap_or_else(|error| panic!("{}", error.diagnostics()[0].message()));
}

/// The program of the size at the limit is accepted, and larger ones are refused.
#[track_caller]
fn limit_is(limit: usize, program: impl Fn(usize) -> String) {
    accepts(&program(limit));
    for size in [limit + 1, 20_000] {
        assert_eq!(Program::from_text(&program(size)).err().map(|error| error.severity()), Some(Severity::Limit));
    }
}

#[test]
fn ground_terms_parentheses_and_steps_have_no_limit() {
    accepts(&format!("p([{}]).", join(100_000, ",", |item| item.to_string())));
    accepts(&format!("p({}).", nest("s(", "0", ")", 20_000)));
    accepts(&format!("q. p <- {}.", nest("(", "q", ")", 20_000)));
    accepts(&format!("first {}p. ?- {}p.", "next0 next1 next ".repeat(2000), "prev ".repeat(5000)));
}

#[test]
fn many_clauses_are_accepted() {
    accepts(&join(20_000, " ", |node| format!("arc({node}, n{node}).")));
    accepts(&format!("p0(a). {}", join(5000, "\n", |rule| format!("p{}(X) <- p{rule}(X).", rule + 1))));
}

#[test]
fn a_long_rule_is_safe_in_the_worst_order() {
    accepts(&format!("p(X0) <- {}, X200 = 0.", join(200, ", ", |step| format!("X{step} is X{} + 1", step + 1))));
}

#[test]
fn nested_alternatives_take_no_exponential_time() {
    accepts(&format!("q(a). p(X) <- {}.", nest("X = Y, (q(X) ; ", "q(X)", "), q(Y)", 90)));
}

#[test]
fn limits_are_where_the_manual_says() {
    limit_is(200, |depth| format!("q. ?- {}q.", "not ".repeat(depth - 1)));
    limit_is(1000, |depth| format!("q(a). p({}) <- q(X).", nest("s(", "X", ")", depth)));
    limit_is(1000, |length| format!("q(a). p([{}]) <- q(X).", join(length, ",", |_| "X".into())));
    limit_is(1000, |length| format!("p(1{}).", " + 1".repeat(length)));
    limit_is(11, |depth| format!("q. ?- {}.", nest("(", "q", " unless q)", depth)));
    limit_is(255, |arity| format!("p({}).", join(arity, ",", |_| "a".into())));
    limit_is(10_000, |size| format!("q. ?- {}.", join(size - 1, ",", |_| "q".into())));
}
