//! Values and constructs on which the targets differ from us unless care is taken.

use crate::common::{Scratch, has_tool};
use crate::{agreed, targets};

/// The program has this many facts on every target.
#[track_caller]
fn everywhere(facts: usize, program: &str) {
    for target in targets() {
        assert_eq!(agreed(&Scratch::with_program(program), target, "p.tl --horizon 60"), facts);
    }
}

#[track_caller]
fn in_prolog(facts: usize, program: &str) {
    if has_tool("swipl") {
        assert_eq!(agreed(&Scratch::with_program(program), "prolog", "p.tl"), facts);
    }
}

#[test]
fn any_text_survives() {
    let texts = [
        "it's",
        "say \"hi\"",
        "back\\slash\\",
        "two\nlines",
        "\r\t\u{1}\u{7f}\u{85}",
        "é",
        "Émile",
        "日本語",
        "a\u{2028}b",
        "😀",
        "12",
        "1.5",
        "-1",
        "X",
        "_",
        "_x",
        "[]",
        "[|]",
        "{}",
        "",
        " ",
        ".",
        "a. b",
        "%",
        "%* a *%",
        "/* a",
        "is",
        "dynamic",
        "not",
        "\\+",
        "-",
        ",",
        "|",
        "'). halt(3). a('",
        "\"). #show. a(\"",
        "#inf",
        "end_of_file",
        "SATISFIABLE",
        "0'a",
        "$VAR",
    ];
    let quoted = |text: &str| {
        format!("\"{}\"", text.chars().map(|it| format!("\\u{{{:x}}}", u32::from(it))).collect::<String>())
    };
    let clauses = |text: &&str| {
        let text = quoted(text);
        format!("t({text}). same(X) <- t(X), X = {text}. inside(f({text}, [X | {text}])) <- t(X), {text} = X.\n")
    };
    let program = texts.iter().map(clauses).collect::<String>() + "before(X, Y) <- t(X), t(Y), X < Y.";
    everywhere(3 * texts.len() + (texts.len() - 1) * (texts.len() - 2) / 2, &program);
}

#[test]
fn any_name_survives() {
    everywhere(
        61 + 2 * 9,
        r#"length(a, 1). append(a, b, c). is(1, 2). main. halt. größe(1). tl_show(1). p(1). p_1('not'(2), tl_term(1), 'A b'(1), "é"(2), mod(1, 2), '-'(1)).
        next p <- p. first p.
        q(Größe, X) <- length(Größe, X). q(T, U) <- append(T, U, _). q(V, V2) <- is(V, V2). q(1, 1) <- main, halt.
        q(X + 1, 3) <- größe(X), tl_show(X), p(X). q(X, X) <- p_1(X, _, _, _, _, _). write(1). call(2, 3). nl."#,
    );
}

#[test]
fn whole_numbers_divide_as_ours_do() {
    everywhere(
        6 + 20 + 5 + 4,
        r#"n(-7). n(-2). n(0). n(2). n(7). n("").
        r(X, Y, X // Y, X mod Y, X rem Y, A, B) <- n(X), n(Y), Y != 0, A is min(X, Y) + abs(X), B is max(X, -Y) + floor(Y).
        edge(X) <- n(X), not n(X + 2), not X * 2 > 10, not between(-3, -1, X), X != 3 ; X = 8 ; X = 9.
        totals(1, N) <- N = count { X : n(X) }. totals(2, N) <- N = sum { X : n(X) }.
        totals(3, N) <- N = min { X : n(X) }. totals(4, N) <- N = max { X : n(X) }."#,
    );
}

#[test]
fn doubles_and_wide_integers_compute_as_ours_do() {
    in_prolog(
        12 + 110 + 7 + 11 + 2 + 1,
        r#"n(7). n(2). n(-2.5). n(0.5). n(0.1). n(1e-7). n(1e22). n(1234567890123456.5). n(0.00012). n(3000000000). n(0). n("").
        r(X, Y, X / Y, X + Y, X * Y, M) <- n(X), n(Y), Y != 0, M is min(X, Y).
        root(X, R) <- n(X), X > 0.1, R is sqrt(X) ; X = 4, R is sqrt(X).
        rounded(X, F, R) <- n(X), F is floor(X), R is round(X).
        total(S) <- S = sum { X : n(X), X < 10 } ; S = avg { X : n(X) }.
        wide(X) <- X is 9223372036854775806 + 1."#,
    );
}

#[test]
fn text_is_joined_and_matched_as_ours_is() {
    in_prolog(
        8 + 64 + 4 + 1 + 7 + 2,
        r#"t("["). t("]"). t(1.5). t(f("a b", [1])). t("e"). t("\u{301}"). t("ab\n"). t("٣ x").
        joined(X, Y, Z) <- t(X), t(Y), concat(X, Y, Z).
        parts(X, Y) <- concat(X, Y, "a[]").
        rest(Y) <- concat(1, Y, "12").
        found(1, X) <- t(X), contains(X, "\"a b\"") ; t(X), starts_with(X, 1).
        found(2, X) <- t(X), matches(X, "b$"). found(3, X) <- t(X), matches(X, "(?m)B$|(?i)^E\\z").
        found(4, X) <- t(X), matches(X, "^\\d\\b"). found(5, X) <- t(X), matches(X, "^[[:punct:]&&[^\\[]]{1,2}$").
        found(6, X) <- t(X), matches(X, "(?m)b$").
        ordered(X) <- X = min { Y : Y = [2] ; Y = f(1, 2) ; Y = g([]) ; Y = g(a) } ; X = max { Y : Y = [] ; Y = "A" }."#,
    );
}

#[test]
fn unicode_classes_may_be_repeated() {
    in_prolog(
        2 + 1 + 3 + 1 + 1,
        r#"#output found.
        t("jürgen@x"). t("日本語@x"). t("ab@x"). t("a-b-c@x"). t("seventeen_letters@x"). t("é.ß.٣.z").
        found(1, X) <- t(X), matches(X, "^\w{3,16}@").
        found(2, X) <- t(X), matches(X, "^(\w+\.){2,40}\pL$").
        found(3, X) <- t(X), matches(X, "\b\w\B\w\B\w+\b\W\b\w\b").
        found(4, X) <- t(X), matches(X, "^[a-z]{2,9000}@").
        found(5, X) <- t(X), matches(X, "\W\d{1,30}\W")."#,
    );
}

#[test]
fn long_windows_are_exact() {
    everywhere(
        36 + 7 + 6 + 37 + 21 + 21,
        "#output a, b, c, d, e, f.
        first next^5 p. first always[10, 50] q. first next^80 r. first next^45 s.
        a <- once[3, 38] p. b <- q for 35. c <- always[2, 37] q. d <- eventually[0, 56] r.
        e <- q until[5, 25] s. f <- q since[0, 20] next^35 s.",
    );
}

#[test]
fn a_window_of_a_trillion_instants_is_cut_where_it_is_decided() {
    everywhere(
        61 + 51 + 61,
        "#output soon, waiting, never, often.
        first next^300 done. first always[10, 300] busy. first tick. next^7 tick <- tick.
        soon <- eventually[0, 1000000000000] done. waiting <- busy until[0, 1000000000000] done.
        never <- always[0, 1000000000000] not done. often <- eventually[3, 1000000000000] tick.",
    );
}

#[test]
fn unbounded_look_ahead_goes_far_enough() {
    everywhere(
        61 + 51 + 61,
        "#output soon, waiting, never, often.
        first next^300 done. first always[10, 300] busy. first tick. next^7 tick <- tick.
        soon <- eventually done. waiting <- busy until done. never <- always not done. often <- always eventually tick.",
    );
}

#[test]
fn a_recursion_may_ask_about_its_own_bindings() {
    in_prolog(
        4,
        "#output walk.
        arc(a, b). arc(b, c). arc(c, a). arc(a, c).
        member(X, [X | _]). member(X, [_ | Rest]) <- member(X, Rest).
        walk([a]). walk([Y, X | P]) <- walk([X | P]), arc(X, Y), not member(Y, [X | P]).",
    );
    everywhere(
        3,
        "few(0). few(Y) <- few(X), between(1, 5, Y), Y > X, N = count { Z : between(X, Y, Z), Z > 2 }, N = 0.",
    );
}

#[test]
fn a_long_list_is_written_without_recursion() {
    let items: Vec<_> = (0..100_000).map(|item| item.to_string()).collect();
    in_prolog(2, &format!("p([{}]). q(X) <- p([_, X | _]).", items.join(", ")));
}
