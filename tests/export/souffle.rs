//! The text for Soufflé, as a snapshot.

use crate::common::Scratch;

#[test]
fn each_construct_is_written_in_its_syntax() {
    let scratch = Scratch::with_program(
        r#"#output count, alarm, label, calm, none.
        #input reading(sensor, value) from start to end.
        high(S) <- reading(S, V), abs(V) mod 100 > 70, not V - 1 = 80.
        alarm(S) <- high(S) for 3, not once[1, 5] muted(S).
        next muted(S) <- high(S), starts_with(S, "a\"\\").
        count(N, M) <- N = count { S : high(S) }, M = max { V, S : reading(S, V) }.
        label(L) <- once reading(S, _), concat(S, "!", L), not contains(S, "x"), S < "m".
        calm <- not high(_).
        none(X) <- high(X), now(99)."#,
    );
    scratch.write("facts/reading.csv", "sensor,value,start,end\nboiler,-75,0,30\npump,20,4,5\n");
    insta::assert_snapshot!(scratch.run("export p.tl --to souffle --facts facts --horizon 12").success());
}
