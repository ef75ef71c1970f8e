//! What is said about files that are broken, ambiguous or suspicious.

use crate::common::Scratch;

const NUMBERS: &str = "#input q(name, level: number) at time.\n#output q.";
const DATES: &str = "#tick 1d.\n#input q(name) at day.\n#output q.";
const UNDECLARED: &str = "r(X, Y) <- q(X, Y).";

/// What each case prints to standard error, under its name. All must end with `status`.
fn messages(status: i32, cases: &[(&str, &str, &[u8])]) -> String {
    let message = |(name, program, content): &(&str, &str, &[u8])| {
        let stderr = Scratch::with_program(program).write("q.csv", content).run("run p.tl").failure(status);
        format!("## {name}\n{stderr}\n")
    };
    cases.iter().map(message).collect()
}

#[test]
fn broken_rows() {
    let said = messages(
        1,
        &[
            ("not a number", NUMBERS, b"time,name,level\n1,\"two\nlines\",5\n2,b,12 kg\n"),
            ("out of range", NUMBERS, b"time,name,level\n1,a,99999999999999999999\n"),
            ("too few cells", NUMBERS, b"time,name,level\n1,a\n"),
            ("too many cells", NUMBERS, b"time,name,level\n1,Smith, Ann,5\n"),
            ("open quote", NUMBERS, b"time,name,level\n1,\"a,5\n2,b,6\n"),
            ("stray quote", NUMBERS, b"time,name,level\n1,\"a,5\n2,\"b\",6\n"),
            ("no time", NUMBERS, b"time,name,level\n,a,5\n"),
            ("negative time", NUMBERS, b"time,name,level\n-1,a,5\n"),
            ("time too large", NUMBERS, b"time,name,level\n4611686018427387905,a,5\n"),
            ("date without a tick", NUMBERS, b"time,name,level\n2020-01-01,a,5\n"),
            ("an instant with a tick", DATES, b"day,name\n170000,a\n"),
            ("a spreadsheet's serial number", DATES, b"day,name\n45296.5,a\n"),
            ("no such day", DATES, b"day,name\n2021-02-29,a\n"),
            ("backwards", UNDECLARED, b"from,to,x,y\n5,3,a,b\n"),
            ("not a path", "r <- next0 q.", b"path\n0/1\n"),
            ("not a term", "#input q(t: term).", b"t\nf(a\n"),
        ],
    );
    insta::assert_snapshot!(said);
}

#[test]
fn ambiguous_files() {
    let said = messages(
        1,
        &[
            ("day or month", DATES, b"day,name\n03/04/2020,a\n05/04/2020,b\n"),
            ("both orders", DATES, b"day,name\n13/04/2020,a\n04/14/2020,b\n"),
            ("short year", DATES, b"day,name\n1/31/12,a\n"),
            ("decimals or thousands", NUMBERS, b"time\tname\tlevel\n1\ta\t1,234\n"),
            ("two encodings", NUMBERS, b"time,name,level\n1,caf\xc3\xa9,5\n2,caf\xe9,6\n"),
            ("another code page", NUMBERS, b"time,name,level\n1,\xcc\xee\xf1\xea\xe2\xe0,5\n"),
        ],
    );
    insta::assert_snapshot!(said);
}

#[test]
fn unusable_headers() {
    let said = messages(
        1,
        &[
            ("misspelt", NUMBERS, b"time,name,levels\n"),
            ("twice", NUMBERS, b"time,name,level,level\n"),
            ("wrong arity", UNDECLARED, b"t,x,y\n1,a,b\n"),
            ("empty", NUMBERS, b""),
            ("half an archive", NUMBERS, b"PK\x03\x04"),
            ("no file", "#input other(x).", b""),
        ],
    );
    insta::assert_snapshot!(said);
}

#[test]
fn suspicious_files() {
    let said = messages(
        0,
        &[
            ("nearly all numbers", UNDECLARED, b"x,y\na,1\nb,2\nc,3\nd,4\ne,5O\n"),
            ("no header", UNDECLARED, b"a,1\nb,2\n"),
            ("time as an argument", UNDECLARED, b"time,x\n1,a\n"),
            ("thousands assumed", NUMBERS, b"time,name,level\n1,a,\"1,234\"\n"),
            ("text against a number", "r(Y) <- q(7, Y).", b"x,y\n007,a\n"),
            ("text joined with numbers", "r(X) <- q(X, _), not q(_, X).", b"x,y\n007,7\n"),
            ("alternatives are no join", "r(X) <- q(X, _) ; q(_, X).", b"x,y\n007,7\n"),
            (
                "before the start",
                &format!("#start \"2020-01-03\".\n{DATES}"),
                b"day,name\n2020-01-01,a\n2020-01-02,b\n",
            ),
            ("at no instant", UNDECLARED, b"from,until,x,y\n3,3,a,b\n"),
            ("title and code page", UNDECLARED, b"Report\nx,y\ncaf\xe9,b\n"),
        ],
    );
    insta::assert_snapshot!(said);
}

#[test]
fn limits_are_refused_with_status_3() {
    let scratch = Scratch::with_program(UNDECLARED);
    let stderr = scratch.write("q.csv", "x,y\na,b\nc,d\n").run("run p.tl --max-facts 1").failure(3);
    assert!(stderr.contains("q.csv has more than the limit of 1 fact") && stderr.contains("--max-facts"), "{stderr}");
    let stderr = scratch.write("q.csv", format!("x,y\na,b\nc,{}\n", "d".repeat(17 << 20))).run("run p.tl").failure(3);
    assert!(stderr.contains("16 MiB") && stderr.contains("q.csv:3:1") && stderr.len() < 1000, "{stderr}");
}
