//! Random bodies. A formula is asked to bind certain variables, and may use those that are known at its place.

use super::Generator;
use super::term::whole;
use crate::ast::*;

/// What a formula may do where it stands.
#[derive(Clone)]
pub struct Place {
    /// How many more operators may nest.
    pub depth: usize,
    pub known: Vec<Variable>,
    /// By how much, at least, the instant read lies before the one asserted. `None` if it may lie any way ahead.
    pub lag: Option<isize>,
    /// The lag under `first`.
    pub lag_at_start: Option<isize>,
    pub negative: bool,
    /// It may read its own layer.
    pub recursive: bool,
    /// It must be rigid.
    pub timeless: bool,
    /// New variables must be `_Local` ones.
    pub only_locals: bool,
}

impl Place {
    pub fn new(depth: usize, known: Vec<Variable>) -> Self {
        let (lag, lag_at_start) = (None, None);
        Self { depth, known, lag, lag_at_start, negative: false, recursive: false, timeless: false, only_locals: false }
    }

    pub fn knowing(&self, variables: &[Variable]) -> Self {
        Self { known: [&self.known, variables].concat(), ..self.clone() }
    }

    pub fn negated(&self) -> Self {
        Self { negative: true, ..self.clone() }
    }

    fn earlier(&self, distance: usize) -> Self {
        Self { lag: self.lag.map(|lag| lag + distance as isize), ..self.clone() }
    }

    pub fn later(&self, distance: Option<usize>) -> Self {
        Self { lag: self.lag.zip(distance).map(|(lag, distance)| lag - distance as isize), ..self.clone() }
    }

    /// An alternative. A variable of the whole clause would be unbound when the other one is taken.
    fn alternative(&self) -> Self {
        Self { only_locals: true, ..self.clone() }
    }
}

#[derive(Clone, Copy)]
enum Construct {
    Literal,
    And,
    Or,
    Not,
    Aggregate,
    Back,
    Ahead,
    Since,
    After,
    Until,
    Unless,
    Down,
    Framed,
    Ever,
    Implies,
}

impl Generator {
    pub(super) fn and(&mut self, left: Formula, right: Formula) -> Formula {
        Formula::Binary(Binary::And { written_backwards: self.chance(35) }, Box::new(left), Box::new(right))
    }

    pub(super) fn window(&mut self, may_be_endless: bool) -> Window {
        let from = self.weighted(&[(5, 0), (3, 1), (1, 2)]);
        match may_be_endless && self.chance(if self.family.time == Time::Endless { 60 } else { 35 }) {
            _ if self.family.horn => Window::ALL,
            true => Window { from, to: None },
            false => Window { from, to: Some(from + self.weighted(&[(1, 0), (3, 1), (2, 2), (1, 3)])) },
        }
    }

    fn construct(&mut self, place: &Place, wanted: &[Variable]) -> Construct {
        use Construct::*;
        let time = self.family.time;
        let (full, timed) = (usize::from(!self.family.horn), usize::from(!place.timeless));
        let ahead = timed * usize::from(matches!(time, Time::Bounded | Time::Endless));
        let events = usize::from(self.family.events);
        let reduces = matches!(wanted, [only] if self.kinds[only.id] == Kind::Wide);
        self.weighted(&[
            (3, Literal),
            (12, And),
            (3, Or),
            (full * if wanted.is_empty() { 9 } else { 0 }, Not),
            (full * if reduces { 25 } else { 2 * usize::from(wanted.is_empty()) }, Aggregate),
            (9 * timed, Back),
            (2 * timed * full, Since),
            (2 * timed * full, After),
            (7 * ahead, Ahead),
            (2 * ahead * full, Until),
            (2 * ahead * full * usize::from(time == Time::Endless), Unless),
            (12 * timed * usize::from(self.family.is_tree()), Down),
            (events * if wanted.iter().any(|it| self.kinds[it.id] == Kind::Wide) { 50 } else { 8 }, Framed),
            (2 * events * timed * usize::from(time == Time::Endless), Ever),
            (4 * events * usize::from(wanted.is_empty()), Implies),
        ])
    }

    /// A formula that binds the `wanted` variables.
    pub(super) fn formula(&mut self, place: &Place, wanted: &[Variable]) -> Formula {
        let Some(depth) = place.depth.checked_sub(1) else { return self.literals(place, wanted) };
        let place = &Place { depth, ..place.clone() };
        let (operator, left, right) = match self.construct(place, wanted) {
            Construct::Literal => return self.literals(place, wanted),
            Construct::And => return self.conjunction(place, wanted),
            Construct::Not => return self.prefixed(Unary::Not, &place.negated(), wanted),
            Construct::Aggregate => return self.aggregate(place, wanted.first()),
            Construct::Back => return self.looking_back(place, wanted),
            Construct::Ahead => return self.looking_ahead(place, wanted),
            Construct::Down => return self.looking_down(place, wanted),
            Construct::Framed => return self.framed(place, wanted),
            Construct::Ever => return self.prefixed(Unary::Ever, &place.later(None), wanted),
            Construct::Implies => {
                let (premise, conclusion) = self.pair(&place.negated(), &place.negated(), wanted);
                (Binary::Implies, premise, conclusion)
            }
            Construct::Or => {
                (Binary::Or, self.formula(&place.alternative(), wanted), self.formula(&place.alternative(), wanted))
            }
            Construct::Since => {
                let window = self.window(true);
                let (right, left) = self.pair(&place.earlier(window.from), place, wanted);
                (Binary::Since(window), left, right)
            }
            Construct::Until => {
                let window = self.window(self.family.time == Time::Endless);
                let (right, left) = self.pair(&place.later(window.to), &place.later(window.to), wanted);
                (Binary::Until(window), left, right)
            }
            Construct::After => {
                let window = if self.family.events { self.window(true) } else { Window::ALL };
                (
                    Binary::After(window),
                    self.formula(place, wanted),
                    self.formula(&place.negated().knowing(wanted), &[]),
                )
            }
            Construct::Unless => {
                let place = place.later(None);
                (Binary::Unless, self.formula(&place, wanted), self.formula(&place.alternative().knowing(wanted), &[]))
            }
        };
        Formula::Binary(operator, Box::new(left), Box::new(right))
    }

    fn prefixed(&mut self, operator: Unary, place: &Place, wanted: &[Variable]) -> Formula {
        Formula::Unary(operator, Box::new(self.formula(place, wanted)))
    }

    /// Two formulas that share the binding of the variables. The second may use what the first binds.
    fn pair(&mut self, first: &Place, second: &Place, wanted: &[Variable]) -> (Formula, Formula) {
        let (mut early, late): (Vec<_>, Vec<_>) = wanted.iter().partition(|_| self.chance(65));
        if self.chance(if early.is_empty() { 70 } else { 25 }) {
            let (kind, local) = (self.kind(), first.only_locals || self.chance(40));
            early.push(self.variable(kind, local));
        }
        (self.formula(first, &early), self.formula(&second.knowing(&early), &late))
    }

    fn conjunction(&mut self, place: &Place, wanted: &[Variable]) -> Formula {
        // Most rules that people write are an atom, narrowed by something more involved.
        let first = if self.chance(50) { &Place { depth: 0, ..place.clone() } } else { place };
        let (left, right) = self.pair(first, place, wanted);
        self.and(left, right)
    }

    fn looking_back(&mut self, place: &Place, wanted: &[Variable]) -> Formula {
        let (window, steps) = (self.window(true), self.weighted(&[(6, 1), (2, 2), (1, 3)]));
        let full = usize::from(!self.family.horn);
        let (operator, place) = self.weighted(&[
            (1, (Unary::First, Place { lag: place.lag_at_start, ..place.clone() })),
            (4, (Unary::Prev(steps), place.earlier(steps))),
            (3, (Unary::Once(window), place.earlier(window.from))),
            (2 * full, (Unary::Historically(window), place.earlier(window.from))),
            (full, (Unary::For(steps + usize::from(window.from == 0)), place.clone())),
        ]);
        self.prefixed(operator, &place, wanted)
    }

    fn looking_ahead(&mut self, place: &Place, wanted: &[Variable]) -> Formula {
        let endless = self.family.time == Time::Endless;
        let (window, steps) = (self.window(endless), self.weighted(&[(3, 1), (1, 2)]));
        let full = usize::from(!self.family.horn);
        let (operator, distance) = self.weighted(&[
            (3, (Unary::Next(steps), Some(steps))),
            (3 * usize::from(endless || window.to.is_some()), (Unary::Eventually(window), window.to)),
            (2 * full, (Unary::Always(window), window.to)),
        ]);
        self.prefixed(operator, &place.later(distance), wanted)
    }

    fn looking_down(&mut self, place: &Place, wanted: &[Variable]) -> Formula {
        let place = &place.later(None);
        if !self.family.horn && self.chance(55) {
            let quantifier = self.pick(&[Quantifier::Some, Quantifier::All]);
            let along = self.pick(&[Along::Next, Along::Eventually, Along::Always]);
            return self.prefixed(Unary::Path(quantifier, along), place, wanted);
        }
        match wanted {
            [index, rest @ ..] if self.kinds[index.id] == Kind::Small && self.chance(25) => {
                self.prefixed(Unary::Branch(Term::Binding(*index)), &place.knowing(&[*index]), rest)
            }
            _ if self.chance(10) => self.prefixed(Unary::Next(1), place, wanted),
            _ => {
                let index = self.known(&place.known, &[Kind::Small]).filter(|_| self.chance(25));
                let index = index.map_or_else(|| whole(self.random.usize(..2)), Term::Known);
                self.prefixed(Unary::Branch(index), place, wanted)
            }
        }
    }

    /// Without a variable for the result, it is compared with a constant.
    fn aggregate(&mut self, place: &Place, result: Option<&Variable>) -> Formula {
        use Reduction::*;
        let reduction = self.pick(&[Count, Count, Sum, Min, Max, if self.family.whole { Sum } else { Avg }]);
        let first = match reduction {
            Count => self.kind(),
            Min | Max => self.pick(&[Kind::Small, Kind::Reading, Kind::Wide]),
            // A sum of other doubles would depend on the order of adding.
            _ => self.pick(&[Kind::Small, Kind::Reading]),
        };
        let kinds = [Some(first), self.chance(40).then(|| self.kind())];
        let members: Vec<_> = kinds.into_iter().flatten().map(|kind| self.variable(kind, false)).collect();
        Formula::Aggregate {
            result: result.map_or_else(|| whole(self.random.usize(..SMALL)), |result| Term::Binding(*result)),
            reduction,
            body: Box::new(self.formula(&place.negated(), &members)),
            tuple: members.into_iter().map(Term::Known).collect(),
            over: None,
            groups: Vec::new(),
        }
    }
}
