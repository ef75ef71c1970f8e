//! Makes relations, one for all formulas that differ only in the names of their variables.

use super::formula::{Formula, Kind, Source, Traits, as_terms};
use super::scope::Numbering;

use super::state::{Content, Lowering, Site, with_stack};
use crate::compile::normal::{Definition, Literal, Relation, RelationId, Rule};
use crate::diagnostic::{Diagnostic, Result};
use crate::language::{Builtin, Function, Operator, PredicateId, Reduction, Term};

/// Some nestings multiply relations, and must not exhaust memory in silence.
const MOST_RELATIONS: usize = 200_000;

impl Formula {
    /// The relation that this formula is an atom of.
    pub fn relation(&self) -> Option<RelationId> {
        if let Kind::Atom(Source::Relation(relation, _), _) = self.kind() { Some(*relation) } else { None }
    }

    pub fn as_seed(&self) -> Self {
        let Kind::Atom(Source::Relation(relation, traits), terms) = self.kind() else { return self.clone() };
        Self::atom(Source::Relation(*relation, Traits { seed: true, ..*traits }), terms.clone())
    }
}

impl Lowering<'_> {
    /// An atom that is equivalent to the self-sufficient formula.
    pub fn atom_for(&mut self, formula: &Formula) -> Result<Formula> {
        let columns = as_terms(formula.free());
        let relation = self.relation_for(&columns, formula)?;
        Ok(Formula::atom(Source::Relation(relation, self.traits(formula)), columns))
    }

    /// The relation of `head <- body`, for a self-sufficient body.
    pub fn relation_for(&mut self, head: &[Term], body: &Formula) -> Result<RelationId> {
        let is_everything = head == as_terms(body.free());
        if is_everything
            && matches!(body.kind(), Kind::Atom(_, arguments) if arguments == head)
            && self.is_plain_literal(body)
            && let Some(relation) = self.over_whole_relations(body).relation()
        {
            return Ok(relation);
        }
        let content = self.content(head, body);
        if let Some(&known) = self.known.get(&content) {
            return Ok(known);
        }
        let relation = with_stack(|| match body.kind() {
            Kind::Unary(operator, operand) if is_everything => self.unary(*operator, operand),
            Kind::Binary(binary) if is_everything => self.binary(body, binary),
            _ => self.unshared_relation_for(head, body),
        })?;
        self.known.insert(content, relation);
        Ok(relation)
    }

    fn content(&self, head: &[Term], body: &Formula) -> Content {
        let mut numbering = Numbering::default();
        let mut number = |variable| numbering.number(variable);
        Content::Answers {
            head: head.iter().map(|term| term.substitute(&mut number)).collect(),
            body: body.substitute(&mut number),
            recursive: self.is_recursive(body),
            instance: (self.has_call(body) || self.has_directable(body)).then(|| self.instance_number()),
        }
    }

    pub fn unshared_relation_for(&mut self, head: &[Term], body: &Formula) -> Result<RelationId> {
        let relation = self.reserve(head.len())?;
        self.add_rules(relation, head, body)?;
        Ok(relation)
    }

    /// A relation that has no rules yet.
    pub fn reserve(&mut self, arity: usize) -> Result<RelationId> {
        if self.program.relations.len() >= MOST_RELATIONS {
            let message = format!("the program needs more than {MOST_RELATIONS} relations");
            let hint = "give deeply nested formulas predicates of their own, or call fewer layers on demand";
            return Err(Diagnostic::limit(message).at(&self.site.span).hint(hint).into());
        }
        Ok(self.add_relation(arity, Definition::Rules(Vec::new())))
    }

    pub fn add_relation(&mut self, arity: usize, definition: Definition) -> RelationId {
        let Site { owner, span, .. } = self.site.clone();
        self.program.add(Relation { owner, span, arity, definition, depth: 0 })
    }

    pub fn add_rules(&mut self, relation: RelationId, head: &[Term], body: &Formula) -> Result<()> {
        let shown: Vec<_> = head.iter().flat_map(Term::variables).collect();
        let mut new = self.rules(head, &body.showing(&shown))?;
        new.retain(|rule| {
            let is_head = |atom: &Literal| matches!(atom, Literal::Atom(r, row) if *r == relation && *row == rule.head);
            // In a model of the completion, a rule that needs its own head may still be what supports it.
            !self.task.program.choices.is_empty() || !rule.body.iter().any(is_head)
        });
        if let Definition::Rules(rules) = &mut self.program.relations[relation.0].definition {
            rules.extend(new);
        }
        Ok(())
    }

    pub fn temporal(&mut self, operator: Operator, of: RelationId) -> RelationId {
        self.shared(
            Content::Temporal(operator, of),
            self.program.relation(of).arity,
            Definition::Temporal(operator, of),
        )
    }

    pub fn reduced(&mut self, reduction: Reduction, of: RelationId, arity: usize) -> RelationId {
        self.shared(Content::Reduced { reduction, of, arity }, arity, Definition::Aggregate { reduction, of })
    }

    fn shared(&mut self, content: Content, arity: usize, definition: Definition) -> RelationId {
        let relation = self.known.get(&content).copied().unwrap_or_else(|| self.add_relation(arity, definition));
        self.known.insert(content, relation);
        relation
    }

    /// The literal, reading all the rows of its predicate.
    pub fn over_whole_relations(&mut self, literal: &Formula) -> Formula {
        match literal.kind() {
            Kind::Atom(Source::Predicate(id), arguments) => {
                Formula::atom(Source::Relation(self.whole(*id), self.traits(literal)), arguments.clone())
            }
            Kind::Not(atom) => self.over_whole_relations(atom).negated(),
            _ => literal.clone(),
        }
    }

    /// The relation of a predicate that needs no demand. [`Self::define_predicates`] gives it its rules.
    pub fn whole(&mut self, id: PredicateId) -> RelationId {
        self.note_whole(id);
        let predicate = &self.predicates[id.0];
        if let ([only], false) = (&predicate.stored[..], predicate.has_rules()) {
            return *only;
        }
        *self.known.entry(Content::Whole(id)).or_insert_with(|| {
            let (owner, span, definition) =
                (predicate.name.clone(), predicate.span.clone(), Definition::Rules(Vec::new()));
            let relation = self.program.add(Relation { owner, span, arity: predicate.arity, definition, depth: 0 });
            self.undefined.push((id, relation));
            relation
        })
    }

    pub fn define_predicates(&mut self) -> Result<()> {
        while let Some((id, relation)) = self.undefined.pop() {
            // What is computed whole anyway gains nothing from a direction.
            let component = self.predicate(id).component;
            self.direction.candidates.retain(|other| self.predicates[other.0].component != component);
            for clause in self.predicate(id).clauses.clone().iter() {
                self.site = self.site_of(id, &clause.span);
                self.add_rules(relation, &clause.head, &clause.body)?;
            }
        }
        Ok(())
    }

    pub fn rule(&self, head: &[Term], literals: &[Formula]) -> Rule {
        let mut numbering = Numbering::default();
        let as_clock =
            |it: &Formula| if let Kind::Now(Term::Variable(clock)) = it.kind() { Some(*clock) } else { None };
        let clocks: Vec<_> = literals.iter().filter_map(as_clock).collect();
        // Under two names, the instant would be spelt out just to equate them.
        let mut number = |variable| numbering.number(if clocks.contains(&variable) { clocks[0] } else { variable });
        let mut numbered = |terms: &[Term]| -> Vec<Term> {
            terms.iter().map(|term| self.folded(term.substitute(&mut number))).collect()
        };
        let head = numbered(head);
        let mut body = Vec::new();
        for literal in literals {
            let (kind, holds) =
                if let Kind::Not(atom) = literal.kind() { (atom.kind(), false) } else { (literal.kind(), true) };
            let literal = match (kind, holds) {
                (Kind::Atom(Source::Relation(relation, _), terms), true) => Literal::Atom(*relation, numbered(terms)),
                (Kind::Atom(Source::Relation(relation, _), terms), false) => Literal::Not(*relation, numbered(terms)),
                (Kind::Builtin(builtin, terms), true) => Literal::Builtin(*builtin, numbered(terms)),
                // As an equation, it can be the key of a join.
                (Kind::Builtin(Builtin::NotEqual, sides), false) if !sides.iter().any(Term::has_arithmetic) => {
                    Literal::Builtin(Builtin::Equal, numbered(sides))
                }
                (Kind::Builtin(builtin, terms), false) => Literal::NotBuiltin(*builtin, numbered(terms)),
                (Kind::Now(term), true) => Literal::Now(numbered(std::slice::from_ref(term)).remove(0)),
                _ => unreachable!("only literals over relations are placed"),
            };
            if !body.contains(&literal) {
                body.push(literal);
            }
        }
        let variables = numbering.met.into_iter().map(|variable| self.variables.name(variable)).collect();
        Rule { head, body, variables, span: self.site.span.clone() }
    }

    /// The term with a constant for each date, and for each compound that substitution has made ground.
    fn folded(&self, term: Term) -> Term {
        let each = |parts: Vec<Term>| parts.into_iter().map(|part| self.folded(part)).collect::<Vec<_>>();
        match term {
            Term::Apply(Function::InstantOf, ref parts)
                if let [Term::Constant(calendar), Term::Constant(time)] = parts[..]
                    && let Ok(instant) = Function::InstantOf.apply(self.store, &[calendar, time]) =>
            {
                Term::Constant(instant)
            }
            Term::Apply(function, parts) => Term::Apply(function, each(parts)),
            Term::Compound(name, parts) => {
                let parts = each(parts);
                let words = parts.iter().map(|part| if let Term::Constant(word) = part { Some(*word) } else { None });
                match words.collect::<Option<Vec<_>>>() {
                    Some(words) => Term::Constant(self.store.compound(name, &words)),
                    None => Term::Compound(name, parts),
                }
            }
            _ => term,
        }
    }
}
