//! The public interface, beyond what its documentation shows.

use tidelog::{Compiler, Database, Error, Fact, Keep, Loader, Options, Program, Severity, Value, When};

use crate::common::Scratch;

fn database(text: &str) -> Database {
    Database::new(&Program::from_text(text).unwrap()).unwrap()
}

#[test]
fn values_of_any_depth_and_length_come_back_as_they_went_in() -> Result<(), Error> {
    let deep = (0..100_000).fold(Value::from(0), |inner, _| Value::compound("s", [inner]));
    let long = Value::list((0..100_000).map(Value::from));
    let open = Value::compound("[|]", [1.into(), Value::compound("[|]", [2.into(), "t".into()])]);
    assert_eq!((open.to_string().as_str(), deep.to_string().len()), ("[1,2|t]", 300_001));

    let mut database = database("#input p(x).\nq(X) <- p(X).");
    let values = [Value::double(0.5).unwrap(), i64::MAX.into(), "é".into(), deep, long, open];
    values.iter().rev().try_for_each(|value| database.insert(&Fact::new("p", [value.clone()]), When::Always))?;
    let found = database.evaluate(&Options::new())?.outputs()[0].slice(0).concat();
    assert!(found == values && values.is_sorted());
    assert_eq!(found[4].as_list().map(<[Value]>::len), Some(100_000));
    Ok(())
}

#[test]
fn files_and_inserted_facts_add_up() -> Result<(), Error> {
    let scratch = Scratch::with_program("#tick 1d.\n#output q(who).\nq(X) <- p(X).\n?- once p(b).");
    scratch.write("data/p.csv", "time,x\n2020-01-02,a\n2020-01-04,a\n");
    let program = Compiler::new().facts_folder(scratch.path("data")).file(scratch.path("p.tl"))?;
    let mut database = Database::load(&program, scratch.path("data"))?;
    database.insert(&Fact::new("p", ["b".into()]), database.instant_of("2020-01-07")?)?;

    let model = database.evaluate(&Options::new())?;
    assert_eq!(database.date_of(model.horizon()).as_deref(), Some("2020-01-07"));
    assert_eq!(model.output("q").unwrap().columns(), ["who"]);
    assert_eq!(model.slice(2), [Fact::new("q", ["a".into()])]);
    assert_eq!(model.goals()[0].intervals().collect::<Vec<_>>(), [(vec![], When::from(5))]);
    Ok(())
}

#[test]
fn a_tree_takes_and_gives_paths() -> Result<(), Error> {
    let mut database = database("#input p(x) at path.\n#output q.\nq(X) <- next1 p(X).");
    database.insert(&Fact::new("p", [7.into()]), When::Path(vec![0, 1]))?;
    let model = database.evaluate(&Options::new().horizon(3))?;
    assert_eq!(model.outputs()[0].intervals().collect::<Vec<_>>(), [(vec![7.into()], When::Path(vec![0]))]);
    assert_eq!(model.slice(1), [Fact::new("q", [7.into()])]);
    Ok(())
}

#[test]
fn a_session_survives_a_limit() -> Result<(), Error> {
    let database = database("#input seed(x).\n#output n.\nn(X) <- seed(X).\nn(X + 1) <- n(X), X > 0.");
    let mut session = database.live(&Options::new().max_growth(100))?;
    session.insert(&Fact::new("seed", [1.into()]), When::Always)?;
    assert_eq!(session.commit().unwrap_err().severity(), Severity::Limit);
    session.insert(&Fact::new("seed", [0.into()]), When::Always)?;
    assert_eq!(session.commit()?.gained, [(Fact::new("n", [0.into()]), When::Always)]);
    Ok(())
}

#[test]
fn a_stream_frees_nothing_that_its_database_holds() -> Result<(), Error> {
    let mut database = database("#input p(x) at time.\n#input wanted(x).\n#output q.\nq(X) <- p(X), wanted(X).");
    let mut stream = database.stream(&Options::new())?;
    database.insert(&Fact::new("wanted", ["kept".into()]), When::Always)?;
    for instant in 0..40_000 {
        stream.insert(&Fact::new("p", [format!("text{instant}").into()]), instant)?;
    }
    assert_eq!(stream.finish()?, []);
    assert_eq!(database.ask("wanted(X)", &Options::new())?.relation.slice(0), [[Value::from("kept")]]);
    Ok(())
}

#[test]
fn bad_requests_are_errors() {
    let mut database = database("#input p(x) at time.\nq(X) <- p(X).");
    let mut refusal =
        |name: &str, when: When| database.insert(&Fact::new(name, [1.into()]), when).unwrap_err().to_string();
    assert!(refusal("pp", When::Always).contains("did you mean `p/1`"));
    assert!(refusal("q", When::Always).contains("derived"));
    assert!(refusal("p", u64::MAX.into()).contains("past the last instant"));
    assert!(refusal("p", When::Path(vec![])).contains("does not branch"));
    assert_eq!(database.evaluate(&Options::new().horizon(u64::MAX)).unwrap_err().severity(), Severity::Usage);
}

/// Checked by the compiler.
const _: fn() = || {
    fn shareable<T: Send + Sync>() {}
    fn movable<T: Send>() {}
    movable::<(tidelog::Session, tidelog::Stream)>();
    shareable::<(Program, Database, tidelog::Model, Value, Error)>();
};

#[test]
fn a_session_goes_on_in_another_thread() -> Result<(), Error> {
    let program = Program::from_text("#input arc(a, b) at time.  path(X, Y) <- arc(X, Y) ; path(X, Z), arc(Z, Y).")?;
    for workers in [1, 3] {
        let mut session = Database::new(&program)?.live(&Options::new().workers(workers))?;
        for node in 1..20 {
            let commit = move || {
                session.insert(&Fact::new("arc", [(node - 1).into(), node.into()]), 5).unwrap();
                assert_eq!(session.commit().unwrap().gained.len() as i64, node);
                session
            };
            session = std::thread::spawn(commit).join().unwrap();
        }
        assert!(session.why("path(0, 19)", Some("5"))?.text.contains("arc(18, 19) @ 5  added by an edit"));
    }
    Ok(())
}

#[test]
fn a_database_that_left_rows_out_refuses_what_needs_them() -> Result<(), Error> {
    let folder = Scratch::new();
    folder.write("p.tl", "hot(S) <- temp(S, V), V > 30.");
    folder.write("temp.csv", "time,sensor,value\n1,a,35\n7,b,20\n");
    let (program, options) = (Program::from_file(folder.path("p.tl"))?, Options::new());
    let filtered = Loader::new().keep(Keep::NeededRows).max_facts(1).load(&program)?;
    let model = filtered.evaluate(&options)?;
    assert_eq!((model.horizon(), model.slice(1)), (7, vec![Fact::new("hot", ["a".into()])]));

    let refusals = [
        filtered.ask("temp(S, V)", &options).err(),
        filtered.why("hot(b)", Some("7"), &options).err(),
        filtered.evaluate_only(&["temp"], &options).err(),
        filtered.live(&options).err(),
    ];
    assert!(refusals.iter().all(|it| it.as_ref().is_some_and(|it| it.to_string().contains("all rows of `temp`"))));
    assert_eq!(Loader::new().max_facts(1).load(&program).unwrap_err().severity(), Severity::Limit);
    let whole = Loader::new().origins(true).load(&program)?;
    assert!(whole.why("hot(a)", Some("1"), &options)?.text.contains("temp.csv:2"));
    Ok(())
}

#[test]
fn a_diagnostic_tells_its_place_and_a_top_down_program_has_no_model() {
    let error = Program::from_text("p.\nq <- p, rr(1).").unwrap_err();
    let place = &error.diagnostics()[0].places()[0];
    assert_eq!((place.file.as_str(), place.start, place.end), ("program", (2, 9), (2, 14)));

    let database = Database::new(&Compiler::new().top_down(true).text("p(X) <- not q(X), !. q(1).").unwrap()).unwrap();
    assert_eq!(database.evaluate(&Options::new()).unwrap_err().severity(), Severity::Usage);
}
