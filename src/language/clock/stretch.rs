//! Judges a clock over a whole stretch of instants at once, by interval arithmetic.

use smallvec::SmallVec;

use super::{Clock, Culprit, INSTANT, Passed, Test};
use crate::data::{FOREVER, Instant, Store, Word};
use crate::language::{Builtin, Comparison, Extent, Failure, Function, Term, Tuple};

/// The instants from `first` to `last`, with the values of the parameters.
#[derive(Clone, Copy)]
pub(super) struct Stretch<'a> {
    pub store: &'a Store,
    pub parameters: &'a [Word],
    pub first: Instant,
    pub last: Instant,
}

/// What a term is throughout a stretch.
#[derive(Clone, Copy)]
enum Value<'c> {
    Numbers(Extent),
    /// One value that is no number.
    Other(Word),
    Fails(Failure, Culprit<'c>),
    /// An earlier fault of the row left it without a value.
    Undefined,
    /// Only a shorter stretch can tell.
    Unsure,
}

impl Stretch<'_> {
    /// What the clock gives at every instant of the stretch, if that is certain to be the same.
    pub fn judge(self, clock: &Clock) -> Option<Option<Passed<'_>>> {
        let (mut passed, mut is_sure) = (Passed::default(), true);
        for test in &clock.tests {
            match self.truth(test) {
                Ok(truth) if truth != test.holds => return Some(None),
                Err(Value::Fails(failure, culprit)) => _ = passed.fault.get_or_insert((failure, culprit)),
                Err(Value::Unsure) => is_sure = false,
                _ => {}
            }
        }
        is_sure.then_some(())?;
        for term in &clock.values {
            passed.values.push(match self.value(term) {
                Value::Fails(Failure::Missing, _) => Word::MISSING,
                Value::Fails(failure, culprit) => {
                    passed.fault.get_or_insert((failure, culprit));
                    Word::UNDEFINED
                }
                Value::Undefined => Word::UNDEFINED,
                value => self.exactly(value)?,
            });
        }
        Some(Some(passed))
    }

    /// Like [`Self::judge`] for the first instant, by plain arithmetic. Gives up if anything goes wrong.
    #[inline]
    pub fn evaluate(self, clock: &Clock) -> Option<Option<Passed<'_>>> {
        let instant = self.store.integer(self.first.try_into().ok()?);
        for test in &clock.tests {
            if test.builtin.test(self.store, self.words(&test.terms, instant)?).ok()? != test.holds {
                return Some(None);
            }
        }
        let values = clock.values.iter().map(|term| self.word(term, instant)).collect::<Option<_>>()?;
        Some(Some(Passed { values, fault: None }))
    }

    #[inline(always)]
    fn word(self, term: &Term, instant: Word) -> Option<Word> {
        match term {
            Term::Variable(INSTANT) => Some(instant),
            Term::Variable(parameter) => Some(self.parameters[parameter.0 - 1]).filter(|&it| it != Word::UNDEFINED),
            Term::Constant(word) => Some(*word),
            Term::Apply(function, parts) => {
                function.apply(self.store, &self.words(parts, instant)?[..parts.len()]).ok()
            }
            Term::Compound(..) => None,
        }
    }

    fn words(self, terms: &[Term], instant: Word) -> Option<Tuple> {
        let mut words = Tuple::default();
        for (word, term) in words.iter_mut().zip(terms) {
            *word = self.word(term, instant)?;
        }
        Some(words)
    }

    /// The first later instant at which the sides of a test would meet, if they went on as from this instant to the next.
    pub fn next_crossing(self, clock: &Clock) -> Instant {
        let crossing = |sides: &[Term]| {
            let gap = |instant: Instant| {
                let instant = self.store.integer(instant.try_into().ok()?);
                let side = |term| Some(self.store.as_number(self.word(term, instant)?)?.to_f64());
                Some(side(&sides[0])? - side(&sides[1])?)
            };
            let (now, then) = (gap(self.first)?, gap(self.first + 1)?);
            Some(now / (now - then)).filter(|&steps| steps > 0.0).map(|steps| self.first.saturating_add(steps as u64))
        };
        clock.tests.iter().filter_map(|test| crossing(&test.terms)).min().unwrap_or(FOREVER)
    }

    /// The value of a term that does not change within the stretch.
    pub fn constant(self, term: &Term) -> Option<Word> {
        self.exactly(self.value(term))
    }

    fn exactly(self, value: Value) -> Option<Word> {
        self.least(value).filter(|_| !matches!(value, Value::Numbers(extent) if !extent.is_point()))
    }

    fn least(self, value: Value) -> Option<Word> {
        match value {
            Value::Numbers(extent) => Some(self.store.number(extent.low)),
            Value::Other(word) => Some(word),
            _ => None,
        }
    }

    fn of_word(self, word: Word) -> Value<'static> {
        match self.store.as_number(word) {
            Some(number) => Value::Numbers(Extent::point(number)),
            None if word == Word::UNDEFINED => Value::Undefined,
            None => Value::Other(word),
        }
    }

    fn value(self, term: &Term) -> Value<'_> {
        let signed = |instant: Instant| instant.try_into().unwrap_or(i64::MAX);
        match term {
            Term::Variable(INSTANT) => Value::Numbers(Extent::integers(signed(self.first), signed(self.last))),
            Term::Variable(parameter) => self.of_word(self.parameters[parameter.0 - 1]),
            Term::Constant(word) => self.of_word(*word),
            Term::Compound(..) => unreachable!("terms that build others are not gathered"),
            Term::Apply(function, parts) => match self.values(parts) {
                Ok(arguments) => self
                    .apply(*function, &arguments[..parts.len()])
                    .unwrap_or_else(|it| Value::Fails(it, Culprit::Term(term))),
                Err(trouble) => trouble,
            },
        }
    }

    /// The values of the terms, or the trouble with them that counts. A missing operand makes a literal false whatever
    /// else goes wrong.
    #[inline(always)]
    fn values(self, terms: &[Term]) -> Result<[Value<'_>; 3], Value<'_>> {
        const UNTROUBLED: u8 = 4;
        let precedence = |value: &Value| match value {
            Value::Fails(Failure::Missing, _) => 0,
            Value::Unsure => 1,
            Value::Fails(..) => 2,
            Value::Undefined => 3,
            Value::Numbers(_) | Value::Other(_) => UNTROUBLED,
        };
        let (mut values, mut worst) = ([Value::Unsure; 3], 0);
        for (position, term) in terms.iter().enumerate() {
            values[position] = self.value(term);
            if precedence(&values[position]) < precedence(&values[worst]) {
                worst = position;
            }
        }
        if precedence(&values[worst]) == UNTROUBLED { Ok(values) } else { Err(values[worst]) }
    }

    fn apply(self, function: Function, arguments: &[Value]) -> Result<Value<'static>, Failure> {
        if function.reads_calendar() {
            return self.apply_to_instants(function, arguments);
        }
        let of_numbers = match *arguments {
            [Value::Numbers(a)] if function.is_arithmetic() => Some(Extent::of(function, self.store, a, None)),
            [Value::Numbers(a), Value::Numbers(b)] if function.is_arithmetic() => {
                Some(Extent::of(function, self.store, a, Some(b)))
            }
            _ => None,
        };
        if let Some(Some(results)) = of_numbers {
            return results.map(Value::Numbers);
        }
        // Arithmetic on something that is no number fails in the same way whatever the other operand is.
        let is_hopeless = function.is_arithmetic() && of_numbers.is_none();
        let word = |&value: &Value| if is_hopeless { self.least(value) } else { self.exactly(value) };
        match arguments.iter().map(word).collect::<Option<SmallVec<Tuple>>>() {
            Some(words) => function.apply(self.store, &words).map(|result| self.of_word(result)),
            None => Ok(Value::Unsure),
        }
    }

    /// A function of an instant has one result for instants that lie in the same hour, day or whatever its unit is.
    fn apply_to_instants(self, function: Function, arguments: &[Value]) -> Result<Value<'static>, Failure> {
        let word =
            |(position, &value): (usize, &Value)| if position == 1 { self.least(value) } else { self.exactly(value) };
        let Some(words) = arguments.iter().enumerate().map(word).collect::<Option<SmallVec<Tuple>>>() else {
            return Ok(Value::Unsure);
        };
        let result = function.apply(self.store, &words);
        let shares_a_unit = || {
            let Value::Numbers(instants) = arguments[1] else { return None };
            let ((first, last), unit) = (instants.as_integers()?, function.unit(self.store, words[words.len() - 1])?);
            Some(last < self.store.calendar(words[0]).instants_around(first, unit)?[1])
        };
        let is_lasting = matches!(result, Err(Failure::NoDates | Failure::BadUnit | Failure::BadFormat));
        match is_lasting || self.exactly(arguments[1]).is_some() || shares_a_unit() == Some(true) {
            true => result.map(|result| self.of_word(result)),
            false => Ok(Value::Unsure),
        }
    }

    fn truth(self, test: &Test) -> Result<bool, Value<'_>> {
        let sides = match self.values(&test.terms) {
            Err(Value::Fails(Failure::Missing, _)) => return Ok(false),
            sides => &sides?[..test.terms.len()],
        };
        let at_most = |a, b| compare(Comparison::AtMost, a, b);
        let truth = match (test.builtin, sides) {
            (Builtin::Compare(comparison), &[Value::Numbers(a), Value::Numbers(b)]) => compare(comparison, a, b),
            (Builtin::Equal | Builtin::NotEqual, &[Value::Numbers(a), Value::Numbers(b)]) => {
                both(at_most(a, b), at_most(b, a)).map(|equal| equal == (test.builtin == Builtin::Equal))
            }
            (Builtin::Between, &[Value::Numbers(low), Value::Numbers(high), Value::Numbers(value)])
                if low.whole && high.whole && value.whole =>
            {
                both(at_most(low, value), at_most(value, high))
            }
            _ => return self.truth_by_type(test, sides),
        };
        truth.ok_or(Value::Unsure)
    }

    /// Where a side has the wrong type, any instant gives the outcome of all.
    fn truth_by_type<'c>(self, test: &'c Test, sides: &[Value]) -> Result<bool, Value<'c>> {
        let mut words = Tuple::default();
        for (word, &side) in words.iter_mut().zip(sides) {
            let may_be_whole = matches!(side, Value::Numbers(extent) if !extent.whole && !extent.is_point());
            *word = self.least(side).filter(|_| test.builtin.is_infix() || !may_be_whole).ok_or(Value::Unsure)?;
        }
        match test.builtin.test(self.store, words) {
            Err(Failure::Missing) => Ok(false),
            truth => truth.map_err(|failure| Value::Fails(failure, Culprit::Test(test))),
        }
    }
}

/// The truth of a comparison, if it is the same for all numbers of the two extents.
fn compare(comparison: Comparison, a: Extent, b: Extent) -> Option<bool> {
    let ends = [a.low.compare(b.high), a.high.compare(b.low)].map(|order| comparison.accepts(order));
    (ends[0] == ends[1]).then_some(ends[0])
}

fn both(a: Option<bool>, b: Option<bool>) -> Option<bool> {
    if a == Some(false) || b == Some(false) { Some(false) } else { a.and(b) }
}
