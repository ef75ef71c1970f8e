//! Parquet, workbooks, archives and pipes. The samples were written by PyArrow and openpyxl.

use std::io::Write;

use crate::common::{Outcome, Scratch, repository};

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(repository("tests/files/samples").join(name)).unwrap()
}

/// Runs a command on a declaration of `d` without its full stop, for a file with this name and content.
fn run_on(declaration: &str, name: &str, content: &[u8], command: &str) -> Outcome {
    Scratch::with_program(&format!("{declaration} file \"{name}\".\n#output d.")).write(name, content).run(command)
}

fn read(declaration: &str, name: &str) -> Outcome {
    run_on(declaration, name, &sample(name), "run p.tl --format slices")
}

#[test]
fn parquet_values_keep_their_types() {
    let declaration = r#"#input d(name, kind, price, small, big, single, ok, "user.id")"#;
    let rows =
        run_on(declaration, "d.parquet", &sample("types.parquet"), "query p.tl 'd(A,B,C,D,E,F,G,H)' --format jsonl");
    let expected = [
        r#"{"A":null,"B":"a","C":null,"D":null,"E":1,"F":null,"G":null,"H":null}"#,
        r#"{"A":"007","B":"b","C":-1200.05,"D":-2,"E":0,"F":2,"G":"false","H":null}"#,
        r#"{"A":"ann","B":"a","C":9.5,"D":1,"E":9223372036854775807,"F":0.1,"G":"true","H":1}"#,
    ];
    assert_eq!(rows.success().lines().collect::<Vec<_>>(), expected);
    assert_eq!(read("#input d(huge)", "types.parquet").success(), "huge\n1\n18446744073709551615\n");
    assert!(read("#input d(tags)", "types.parquet").failure(1).contains("`tags` of types.parquet"));
}

#[test]
fn parquet_times_are_read_in_every_unit() {
    let expected = "time\n2024-01-05T10:30:00.000Z\n2024-01-05T11:00:00.250Z\n2024-01-06T00:00:00.000Z\n";
    for (time, file) in [("ms", "types"), ("us", "types"), ("ns", "types"), ("(day, clock)", "types"), ("ns", "int96")]
    {
        assert_eq!(read(&format!("#tick 1ms. #input d at {time}"), &format!("{file}.parquet")).success(), expected);
    }
    // A timestamp without a zone is one of the program's; the other kind is in UTC.
    let first =
        |column| read(&format!("#tick 1h. #zone \"Europe/Berlin\". #input d at {column}"), "types.parquet").success();
    assert!(first("ms").starts_with("time\n2024-01-05T10:00:00+01:00"));
    assert!(first("us").starts_with("time\n2024-01-05T11:00:00+01:00"));
}

#[test]
fn parquet_row_groups_are_read_under_each_codec_and_cited_by_row() {
    let row =
        |row: u32| format!("{row},{},{}\n", row + 1, if row == 77 { String::new() } else { (row * row).to_string() });
    let expected = format!("time,row,v\n{}", (0..100).map(row).collect::<String>());
    for name in ["snappy.parquet", "gzip.parquet", "zstd.parquet"] {
        let run = |declaration, command| run_on(declaration, name, &sample(name), command);
        assert_eq!(run("#input d(#row, v) at time", "run p.tl --format slices --workers 3").success(), expected);
        assert_eq!(
            run("#input d(v) at time", "why p.tl 'd(6400)' --at 80").success(),
            format!("d(6400) @ 80  {name}:81\n")
        );
        assert!(read("#input d(w: number)", name).failure(1).contains(&format!("{name}:78")));
    }
}

#[test]
fn parquet_is_read_as_it_was_written() {
    let scratch = Scratch::with_program("#tick 1h.\n#input d(name, n, x) from start to end.\n#output d.");
    scratch.write(
        "d.csv",
        "start,end,name,n,x\n2024-01-05T10:00,2024-01-05T12:00,007,1,0.1\n2024-01-05T11:00,2024-01-05T11:00,=b,,2\n",
    );
    for (format, like, time) in
        [("parquet", "slices", "at time"), ("parquet-intervals", "intervals", "from from to to")]
    {
        scratch.run(&format!("run p.tl --format {format} --out {format}")).success();
        scratch.write("back.tl", format!("#tick 1h.\n#input d(name, n, x) {time}.\n#output d."));
        let back = scratch.run(&format!("run back.tl --facts {format} --format {like}")).success();
        assert_eq!(back, scratch.run(&format!("run p.tl --format {like}")).success());
    }
}

#[test]
fn a_workbook_has_sheets_and_typed_cells() {
    let declaration = "#tick 1m. #input d(shop, amount, paid) at (day, time)";
    let outcome = read(declaration, "sales.xlsx");
    assert!(outcome.stderr.contains("`January` was read") && outcome.stderr.contains("Total"), "{}", outcome.stderr);
    let rows =
        "2024-01-05T10:30:00Z,007,9.5,true\n2024-01-06T09:00:00Z,Bonn,80,false\n2024-01-07T09:00:00Z,Köln,,false\n";
    assert_eq!(outcome.success(), format!("time,shop,amount,paid\n{rows}"));
    let why = r#"why p.tl 'd("Bonn", 80, false)' --at 2024-01-06T09:00"#;
    assert!(run_on(declaration, "d.xlsx", &sample("sales.xlsx"), why).success().ends_with("d.xlsx:5\n"));

    let in_sheet = |columns: &str, sheet: &str| {
        read(&format!("#tick 1s. #input d({columns}) at when sheet \"{sheet}\""), "sales.xlsx")
    };
    assert_eq!(
        in_sheet("shop", "February").success(),
        "time,shop\n2024-02-01T08:15:30Z,Bonn\n2024-02-02T08:15:30Z,Ulm\n"
    );
    assert!(in_sheet("amount: number", "February").failure(1).contains("sales.xlsx:3"));
    assert!(read("#input d(when)", "sales.xlsx").failure(1).contains("`sheet \"February\"`"));
    assert!(in_sheet("shop", "March").failure(1).contains("its sheets are `January`, `February`"));
}

#[test]
fn a_damaged_file_is_an_error_that_names_it() {
    for (name, declaration) in [("zstd.parquet", "#input d(v, w) at time"), ("sales.xlsx", "#input d(shop)")] {
        let whole = sample(name);
        for at in (8..whole.len()).step_by(whole.len() / 40) {
            let mut flipped = whole.clone();
            flipped[at] ^= 0xff;
            let cut = run_on(declaration, name, &whole[..at], "run p.tl");
            assert!(cut.failure(1).contains(name));
            let outcome = run_on(declaration, name, &flipped, "run p.tl");
            let is_refused = matches!(outcome.status, Some(1 | 3)) && outcome.stderr.contains(name);
            assert!(
                (is_refused || outcome.status == Some(0)) && !outcome.stderr.contains("panicked"),
                "{at}: {outcome:?}"
            );
        }
    }
}

fn zipped(files: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, content) in files {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn text_is_unpacked() {
    for (name, text) in [("d.csv", "v\na\n"), ("d.jsonl", "{\"v\":\"a\"}\n")] {
        let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        gzip.write_all(text.as_bytes()).unwrap();
        let padded = [gzip.finish().unwrap(), vec![0; 512]].concat();
        let zstd = zstd::encode_all(text.as_bytes(), 1).unwrap();
        for (ending, content) in [("gz", padded), ("zst", zstd), ("zip", zipped(&[(name, text)]))] {
            let outcome = run_on("#input d(v)", &format!("{name}.{ending}"), &content, "run p.tl --format slices");
            assert_eq!(outcome.success(), "v\na\n");
        }
    }
    let two = zipped(&[("a.csv", "v\n"), ("b.csv", "v\n")]);
    assert!(run_on("#input d(v)", "d.zip", &two, "run p.tl").failure(1).contains("holds 2 files"));
}

#[test]
fn unpacked_size_and_nesting_have_limits() {
    let frame = zstd::encode_all(format!("{}\n", "a".repeat((1 << 20) - 1)).as_bytes(), 1).unwrap();
    let bomb = [zstd::encode_all(&b"v\n"[..], 1).unwrap(), frame.repeat(10_000)].concat();
    assert!(run_on("#input d(v)", "d.csv.zst", &bomb, "run p.tl").failure(3).contains("256 MiB"));
    let nested = format!("{{\"v\":1}}\n{}1{}\n", "{\"v\":".repeat(100_000), "}".repeat(100_000));
    let outcome = run_on("#input d(v)", "d.jsonl", nested.as_bytes(), "run p.tl");
    assert!(outcome.stderr.contains("d.jsonl:2") && outcome.stderr.contains("128"), "{}", outcome.stderr);
}

#[cfg(unix)]
#[test]
fn a_named_pipe_is_read_once() {
    let scratch = Scratch::with_program("#input d(v: number) at time.\n#output d.");
    let pipe = scratch.path("d.csv");
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    // The decimal comma is found only by reading, and makes for a second pass.
    let writer = std::thread::spawn(move || std::fs::write(pipe, "time;v\n1;1.234\n2;2,5\n").unwrap());
    assert_eq!(scratch.run("run p.tl --format slices").success(), "time,v\n1,1234\n2,2.5\n");
    writer.join().unwrap();
}
