//! `tidelog init` prints a program that runs.

use crate::common::{Scratch, entries, repository};

/// The program for a file, on one line and without its output; and the first row that it reads.
fn start_from(name: &str, content: &str) -> (String, String) {
    let scratch = Scratch::new();
    let program = scratch.write(name, content).run(&format!("init {name}")).success();
    let rows = scratch.write("p.tl", &program).run("run p.tl --format slices --deny-warnings").success();
    let declarations = program.lines().filter(|line| !line.is_empty() && !line.starts_with(['%']));
    let declarations: Vec<_> = declarations.filter(|line| !line.starts_with("#output")).collect();
    (declarations.join(" "), rows.lines().nth(1).unwrap().to_owned())
}

#[test]
fn it_finds_the_times_the_types_and_the_options() {
    for (content, declaration, row) in [
        ("Day;Net amount\n30.01.2012;1.234,5\n", "#tick 1d. #input d(net_amount: number) at day", "2012-01-30,1234.5"),
        ("t,code\n5,007\n", "#input d(code: text) at t", "5,007"),
        ("1 2\n2 3\n", "#input d(c1: number, c2: number) header (c1, c2)", "1,2"),
        (
            "who,start,end\nann,2024-01-05,\nbob,2024-01-06,2024-01-07\n",
            "#tick 1d. #input d(who: text) from start to end",
            "2024-01-05,ann",
        ),
        (
            "Month,Day,Time,Event\nDec,10,06:55:46,E27\n",
            "#tick 1s. #input d(event: text) at (month, day, time) year 2024",
            "2024-12-10T06:55:46Z,E27",
        ),
        (
            "Quantity,Date,Time\n7,2019-01-21,10:39:00\n",
            "#tick 1m. #input d(quantity: number) at (date, time)",
            "2019-01-21T10:39:00Z,7",
        ),
        (
            "when,v\n01/22/19 21:25,a\n",
            r#"#tick 1m. #input d(v: text) at when format "%m/%d/%y %H:%M""#,
            "2019-01-22T21:25:00Z,a",
        ),
    ] {
        assert_eq!(start_from("d.csv", content), (format!("{declaration} file \"d.csv\"."), row.to_owned()));
    }
    let (declaration, row) = start_from("d.jsonl", "{\"ts\":1700000000123,\"user\":{\"id\":4}}\n");
    assert_eq!(declaration, r#"#tick 1ms. #input d("user.id": number) at ts file "d.jsonl"."#);
    assert_eq!(row, "2023-11-14T22:13:20.123Z,4");
}

#[test]
fn the_program_for_each_sample_runs() {
    for sample in entries(&repository("tests/files/samples"))
        .into_iter()
        .chain([repository("data/fire-risk/seattle-weather.csv")])
    {
        let scratch = Scratch::new();
        let program = scratch.run(&format!("init '{}'", sample.display())).success();
        let rows = scratch.write("p.tl", &program).run("run p.tl --format intervals").success();
        assert!(rows.lines().count() > 3, "{program}");
    }
}

#[test]
fn it_says_why_it_drops_a_likely_guess() {
    let rows = |odd: &str, count| {
        (0..count).map(|row| format!("2024-04-01,{row}\n")).collect::<String>() + odd + &"\n2024-04-02,1".repeat(5)
    };
    for (rows, said) in [
        (rows(",2", 5), "% `date` is not taken as the time, since row 6 has none."),
        (rows("2024-04-01,ERR", 20), "% `v` is text, since among its numbers it has \"ERR\"."),
        (rows("2024-04-01,ERR", 200_000), "% `v: number` does not fit line 200002"),
    ] {
        let scratch = Scratch::new();
        scratch.write("m.csv", format!("date,v\n{rows}"));
        let program = scratch.run("init m.csv").success();
        assert!(program.contains(said), "{program}");
    }
}
