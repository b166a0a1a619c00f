//! The rules of a set by the head that they need, and what follows from that.

use std::cell::RefCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::predicates::Predicates;
use super::rule::Rule;
use crate::compile::analyze::Analyzer;
use crate::compile::ast::LONGEST_ROW;
use crate::compile::matcher::{Route, Router};
use crate::heap::{Symbol, Value};
use crate::pattern::{Clause, Glance, Outline, Pattern, glance, may_match, reach, subsumes};

/// With more general rules than this, to try them all on each outline would take too long.
const MOST_GENERAL_RULES: usize = 1000;

/// Comparing every pair of a huge set would take longer than a warning is worth.
const MOST_PAIRS_COMPARED: usize = 1_000_000;

/// The lists of one head, with so many elements after it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Signature {
    pub head: Value,
    pub arity: usize,
}

impl Signature {
    fn of(pattern: &Pattern) -> Option<Signature> {
        let elements = pattern.spread()?;
        let (first, arguments) = elements.split_first()?;
        let head = first.fixed_atom()?;
        if arguments.len() < LONGEST_ROW { Some(Signature { head, arity: arguments.len() }) } else { None }
    }

    fn outline(self) -> Outline {
        Outline::List { head: Some(self.head), length: Some(1 + self.arity) }
    }
}

/// The rules of one signature, where no other rule could match such a list.
pub(super) struct Group {
    pub signature: Signature,
    pub rules: Vec<usize>,
    pub function: Symbol,
}

/// It knows a rule by its position in `rules`.
pub(super) struct Index<'r, 'a> {
    pub rules: &'r [Rule<'r, 'a>],
    /// The name of the root function.
    pub root: Symbol,
    pub groups: Vec<Group>,
    /// For each rule, how deep it looks, if that has a bound.
    pub reaches: Vec<Option<usize>>,
    pub rewrites_atoms: bool,
    by_head: FxHashMap<Value, Vec<usize>>,
    by_atom: FxHashMap<Value, Vec<usize>>,
    /// The rules that need no particular head or atom.
    general: Vec<usize>,
    predicates: Predicates,
    routes: RefCell<FxHashMap<Outline, Route>>,
}

impl<'r, 'a> Index<'r, 'a> {
    pub fn new(analyzer: &mut Analyzer, rules: &'r [Rule<'r, 'a>]) -> Index<'r, 'a> {
        let mut index = Index {
            rules,
            root: new_function_name(analyzer),
            groups: Vec::new(),
            reaches: Vec::new(),
            rewrites_atoms: false,
            by_head: FxHashMap::default(),
            by_atom: FxHashMap::default(),
            general: Vec::new(),
            predicates: Predicates::new(analyzer),
            routes: RefCell::default(),
        };
        for (number, rule) in rules.iter().enumerate() {
            index.add(number, &analyzer.clauses[rule.clause]);
        }
        if !index.is_crowded() {
            index.form_groups(analyzer);
        }
        index
    }

    fn add(&mut self, number: usize, clause: &Clause) {
        let demand = glance(clause.pattern);
        match demand {
            Glance::Is(atom) => self.by_atom.entry(atom).or_default().push(number),
            Glance::Head(head) => self.by_head.entry(head).or_default().push(number),
            _ => self.general.push(number),
        }
        if !matches!(demand, Glance::Head(_) | Glance::Cons) {
            self.rewrites_atoms = true;
        }
        let is_shallow = |predicate| self.predicates.is_shallow(predicate);
        self.reaches.push(reach(clause, &is_shallow));
    }

    fn form_groups(&mut self, analyzer: &mut Analyzer) {
        for (signature, rules) in by_signature(self.rules) {
            let outline = signature.outline();
            let has_outsiders = self.candidates(outline).count() != rules.len();
            if has_outsiders {
                continue;
            }
            let function = new_function_name(analyzer);
            self.routes.get_mut().insert(outline, Route::Spread(function));
            self.groups.push(Group { signature, rules, function });
        }
    }

    fn is_crowded(&self) -> bool {
        self.general.len() > MOST_GENERAL_RULES
    }

    /// The rules that might match such a term, in no order.
    fn candidates(&self, outline: Outline) -> impl Iterator<Item = usize> {
        let keyed: Vec<&Vec<usize>> = match outline {
            Outline::Atom(atom) => Vec::from_iter(self.by_atom.get(&atom)),
            Outline::List { head: Some(head), .. } => Vec::from_iter(self.by_head.get(&head)),
            Outline::List { head: None, .. } => self.by_head.values().collect(),
        };
        let numbers = keyed.into_iter().flatten().chain(&self.general).copied();
        numbers.filter(move |&number| self.may_match(number, outline))
    }

    fn may_match(&self, number: usize, outline: Outline) -> bool {
        let refuses = |predicate, outline| self.predicates.refuses(predicate, outline);
        may_match(self.rules[number].pattern, outline, &refuses)
    }

    fn route_outside_groups(&self, outline: Outline) -> Route {
        let may_be_redex = match outline {
            // Such an atom is compared by its contents, which `may_match` does not do.
            Outline::Atom(atom) if atom.is_movable() => !self.general.is_empty(),
            _ => self.is_crowded() || self.candidates(outline).next().is_some(),
        };
        if may_be_redex { Route::Root } else { Route::Normal }
    }

    /// Whether a rule is one of the index, and its reach has no bound.
    pub fn looks_deep(&self, rule: &Rule) -> bool {
        let position = self.rules.binary_search_by_key(&rule.number, |other| other.number);
        position.is_ok_and(|position| self.reaches[position].is_none())
    }

    /// The rules that are in no group, in order.
    pub fn ungrouped(&self) -> Vec<usize> {
        let grouped: FxHashSet<usize> = self.groups.iter().flat_map(|group| &group.rules).copied().collect();
        (0..self.rules.len()).filter(|number| !grouped.contains(number)).collect()
    }

    /// If every rule needs an atom, or a list with a head, that is known: those atoms and heads.
    pub fn keys(&self) -> Option<FxHashSet<Value>> {
        if !self.general.is_empty() {
            return None;
        }
        Some(self.by_head.keys().chain(self.by_atom.keys()).copied().collect())
    }

    /// The first rule that applies wherever the rule `number` would, if that is an earlier one.
    pub fn hiding(&self, number: usize, clauses: &[Clause]) -> Option<usize> {
        let rule = &self.rules[number];
        let with_same_key = match glance(rule.pattern) {
            Glance::Is(atom) => &self.by_atom[&atom][..],
            Glance::Head(head) => &self.by_head[&head][..],
            _ => &[],
        };
        let compared = MOST_PAIRS_COMPARED / self.rules.len();
        let rivals = self.general.iter().take(compared).chain(with_same_key.iter().take(compared));
        let earlier = rivals.copied().filter(|&other| other < number);
        earlier.filter(|&other| subsumes(&clauses[self.rules[other].clause], &clauses[rule.clause])).min()
    }
}

impl Router for Index<'_, '_> {
    fn route(&self, outline: Outline) -> Route {
        *self.routes.borrow_mut().entry(outline).or_insert_with(|| self.route_outside_groups(outline))
    }
}

/// The rules that have each signature, in the order of their first.
fn by_signature(rules: &[Rule]) -> Vec<(Signature, Vec<usize>)> {
    let mut members: FxHashMap<Signature, Vec<usize>> = FxHashMap::default();
    for (number, rule) in rules.iter().enumerate() {
        if let Some(signature) = Signature::of(rule.pattern) {
            members.entry(signature).or_default().push(number);
        }
    }
    let mut members = Vec::from_iter(members);
    members.sort_unstable_by_key(|(_, numbers)| numbers[0]);
    members
}

fn new_function_name(analyzer: &mut Analyzer) -> Symbol {
    let symbol = analyzer.machine.heap.symbols.uninterned("rules");
    // As a form, the name stays alive.
    analyzer.form(symbol.into(), None);
    symbol
}
