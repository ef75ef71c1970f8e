//! Files as people save them give the same result as clean ones.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::common::Scratch;

const PROGRAM: &str = "#tick 1d.\n#input sale(shop, amount: number) at day.";
const CLEAN: &str = "day,shop,amount\n2012-01-02,Café,1234.5\n2012-01-31,Zoë’s,0.25\n";
const ANSWER: &str = "time,S,A\n2012-01-02,Café,1234.5\n2012-01-31,Zoë’s,0.25\n";

#[track_caller]
fn assert_same_as_clean(file: &str, content: impl AsRef<[u8]>) {
    let outcome = Scratch::with_program(PROGRAM).write(file, &content).run("query p.tl 'sale(S, A)'");
    let content = String::from_utf8_lossy(content.as_ref());
    assert!(!outcome.stderr.contains("warning"), "{content}\n{}", outcome.stderr);
    assert_eq!(outcome.stdout, ANSWER, "{content}\n{}", outcome.stderr);
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn encodings() {
    let marked = format!("\u{feff}{CLEAN}");
    assert_same_as_clean("sale.csv", &marked);
    assert_same_as_clean("sale.csv", utf16(&marked, u16::to_le_bytes));
    assert_same_as_clean("sale.csv", utf16(&marked, u16::to_be_bytes));
    assert_same_as_clean("sale.csv", utf16(CLEAN, u16::to_le_bytes));
    assert_same_as_clean("sale.csv", encoding_rs::WINDOWS_1252.encode(CLEAN).0);
    assert_same_as_clean("sale.csv", CLEAN.replace('é', "e\u{301}"));
}

#[test]
fn gzip_and_tabs() {
    let tabbed = CLEAN.replace(',', "\t");
    let mut packed = GzEncoder::new(Vec::new(), Compression::fast());
    packed.write_all(tabbed.as_bytes()).unwrap();
    assert_same_as_clean("sale.tsv", &tabbed);
    assert_same_as_clean("sale.csv", &tabbed);
    assert_same_as_clean("sale.tsv.gz", packed.finish().unwrap());
}

#[test]
fn punctuation_and_headers() {
    let variants = [
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', "\n\n,,\n"),
        CLEAN.replace('\n', ",,\n"),
        CLEAN.replace(',', " , "),
        CLEAN.replace("Café", " \"Café\" ").replace("0.25", "\"0.25\""),
        CLEAN.replace("day,shop,amount", " Day , SHOP,Amount\u{a0}"),
        CLEAN.trim_end().to_owned(),
        format!("Sales, \"final\",,\nby day\n\n{CLEAN}"),
        format!("sep=;\n{}", CLEAN.replace(',', ";")),
    ];
    variants.iter().for_each(|variant| assert_same_as_clean("sale.csv", variant));
}

#[test]
fn numbers_and_dates() {
    for (separator, first, second, large, small) in [
        (';', "02.01.2012", "31.01.2012", "1.234,5", "0,25"),
        (';', "2/1/2012", "31/1/2012", "1 234,50", "2,5E-1"),
        (',', "1/2/2012 9:30 PM", "1/31/2012 12:00 AM", "\"1,234.5\"", ".25"),
        ('\t', "Jan 2, 2012", "2012-01-31T23:30:00.5+01:00", "1'234.5", "+0.25"),
    ] {
        let rows = [["day", "shop", "amount"], [first, "Café", large], [second, "Zoë’s", small]];
        assert_same_as_clean("sale.csv", rows.map(|row| row.join(&separator.to_string())).join("\n"));
    }
}

fn undeclared(goal: &str, content: &str) -> String {
    Scratch::with_program("").write("q.csv", content).run(&format!("query p.tl '{goal}'")).success()
}

#[test]
fn the_whole_column_decides_what_a_mark_means() {
    assert_eq!(undeclared("q(K, V)", "k;v\na;1.234\nb;0,5\n"), "K,V\na,1234\nb,0.5\n");
    assert_eq!(undeclared("q(K, V)", "k;v\na;1.234\nb;0.5\n"), "K,V\na,1.234\nb,0.5\n");
    assert_eq!(undeclared("q(K, V)", "k,v\na,\"1,234\"\nb,\"0,5\"\n"), "K,V\na,1.234\nb,0.5\n");
    assert_eq!(undeclared("q(K, V)", "k;v\n0,5;1.234\n"), "K,V\n0.5,1234\n");
}

#[test]
fn codes_stay_text() {
    for code in ["007", "192.168.100.200", "555 123 456", "12345678901234567890123", "1e999"] {
        assert_eq!(undeclared(&format!("q(\"{code}\")"), &format!("code\n{code}\n")), "yes\n", "{code}");
    }
    assert_eq!(undeclared("q(\"1,2\")", "tags\n\"1,2\"\n\"a,b\"\n"), "yes\n");
}

#[test]
fn a_title_is_told_from_a_header_without_names_to_go_by() {
    assert_eq!(undeclared("q(X)", "Report\ntime,x\n3,a\n"), "time,X\n3,a\n");
    assert_eq!(undeclared("q(X, Y)", "Report;\na;b\nc;d\n"), "X,Y\nc,d\n");
    assert_eq!(undeclared("q(X, Y)", "Report, final\n\na,b\n1,2\n"), "X,Y\n1,2\n");
    assert_eq!(undeclared("q(X)", "People on call\n\nname\nann\n"), "X\nann\n");
    assert_eq!(undeclared("q(X)", "name\n\nann\nbob\n"), "X\nann\nbob\n");
}

#[test]
fn programs_are_decoded_too() {
    let scratch = Scratch::new();
    scratch.write("p.tl", utf16("\u{feff}#include \"lib/more.tl\".\r\nq(é).\r\n", u16::to_le_bytes));
    scratch.write("lib/more.tl", b"#include \"../lib/most.tl\".\nq('\xe0').").write("lib/most.tl", "\u{feff}q(a).");
    assert_eq!(scratch.run("query p.tl 'q(X)'").success(), "X\na\nà\né\n");
}

#[test]
fn a_program_that_is_not_utf8_is_never_misread_in_silence() {
    let scratch = Scratch::new();
    let guessed = scratch.write("p.tl", b"q(a).\nq('\xe0').").run("check p.tl");
    assert!(guessed.stderr.contains("Windows-1252") && guessed.stderr.contains("p.tl:2:4"), "{}", guessed.stderr);
    let refusal = scratch.write("p.tl", b"q('\xc3\xa9').\n% \xe0").run("check p.tl").failure(1);
    assert!(refusal.contains("not UTF-8") && refusal.contains("p.tl:2:3"), "{refusal}");
}
