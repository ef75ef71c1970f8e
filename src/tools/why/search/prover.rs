//! Searches again and again, with wider bounds, until there is a proof. Later searches build on earlier proofs.

use std::rc::Rc;

use foldhash::HashMap;

use super::{Attempt, Basis, Care, Claim, Fact, Outcome, Proof, Search, Subproof};
use crate::data::{Instant, LAST_INSTANT};
use crate::diagnostic::{Diagnostic, Result};
use crate::tools::why::solve::Solver;

/// Up to this reach, a thorough attempt is cheaper than a wider one.
const NEAR: Instant = 256;

pub(in crate::tools::why) struct Prover<'a> {
    /// The last instant at which a search starts out looking.
    pub reach: Instant,
    /// Some proof was sought among only a part of the ways.
    pub narrowed: bool,
    pub(super) max_items: usize,
    pub(super) proved: HashMap<Fact, Subproof<'a>>,
    /// A proof whose facts are not in `proved` yet, since there may be no further search.
    latest: Option<Subproof<'a>>,
}

impl<'a> Prover<'a> {
    pub fn new(reach: Instant, max_items: usize) -> Self {
        Self { reach, narrowed: false, max_items, proved: HashMap::default(), latest: None }
    }

    /// Proves a claim that is true.
    pub fn prove(&mut self, solver: &mut Solver<'a>, claim: &Claim<'a>) -> Result<Subproof<'a>> {
        self.remember_latest();
        let mut attempt = Attempt { reach: self.reach, breadth: self.narrowed.then_some(1), care: Care::Ends };
        loop {
            let spent = solver.steps;
            let mut search = Search::new(solver, self, attempt);
            let outcome = search.run(claim.clone())?;
            let Search { graph, wants_reach, wants_breadth, .. } = search;
            solver.steps = spent;
            match outcome {
                Outcome::Proved(best) => {
                    self.narrowed |= wants_breadth;
                    return Ok(self.latest.insert(Subproof::whole(Rc::new(Proof { graph, best }))).clone());
                }
                Outcome::TooManyWays => attempt.breadth = Some(1),
                Outcome::NoProof if wants_breadth => attempt.breadth = attempt.breadth.map(|breadth| 2 * breadth),
                Outcome::NoProof if attempt.care == Care::Ends => attempt.care = Care::Turns,
                Outcome::NoProof if attempt.care == Care::Turns && (!wants_reach || attempt.reach <= NEAR) => {
                    attempt.care = Care::Thorough;
                }
                Outcome::NoProof if wants_reach && attempt.reach < LAST_INSTANT => {
                    let reach = attempt.reach.saturating_mul(4).saturating_add(16).min(LAST_INSTANT);
                    attempt = Attempt { reach, care: Care::Ends, ..attempt };
                }
                Outcome::NoProof => {
                    let refusal = Diagnostic::limit("the fact holds, but no finite proof of it was found");
                    return Err(refusal.hint("it may hold only because time was taken to end; try --exact").into());
                }
            }
        }
    }

    fn remember_latest(&mut self) {
        let mut pending = Vec::from_iter(self.latest.take());
        while let Some(proof) = pending.pop() {
            match proof.claim() {
                Claim::Fact(fact) if self.proved.contains_key(fact) || matches!(proof.basis(), Basis::Input) => {
                    continue;
                }
                Claim::Fact(fact) => _ = self.proved.insert(fact.clone(), proof.clone()),
                Claim::Literal(_) => {}
            }
            pending.extend(proof.premises());
        }
    }
}
