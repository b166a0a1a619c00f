//! The rules of a set by the head that they need, and what follows from that.

use std::cell::RefCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Rule, RuleFacts};
use crate::compile::LONGEST_ROW;
use crate::compile::analyze::Analyzer;
use crate::compile::inline::{Inline, Test, inline};
use crate::compile::matcher::Route;
use crate::heap::{Symbol, Value};
use crate::pattern::{self, Outline};
use crate::pattern::{Clause, Shape};
use crate::pattern::{Glance, glance};
use crate::vm::Class;

/// The predicates that look at nothing inside a list.
const SHALLOW: [&str; 17] = [
    "numberp",
    "integerp",
    "fixp",
    "floatp",
    "stringp",
    "vectorp",
    "symbolp",
    "atom",
    "consp",
    "listp",
    "null",
    "variablep",
    "zerop",
    "plusp",
    "minusp",
    "evenp",
    "oddp",
];

/// The rules for the lists of one head and one length, where no other rule could match those.
pub(super) struct Group {
    pub head: Value,
    pub arity: usize,
    pub rules: Vec<usize>,
    pub function: Symbol,
}

pub(super) struct Index {
    pub root: Symbol,
    by_head: FxHashMap<Value, Vec<usize>>,
    by_atom: FxHashMap<Value, Vec<usize>>,
    /// The rules that need no particular head or atom.
    general: Vec<usize>,
    /// Those of `SHALLOW` that still have their built-in meaning.
    shallow: FxHashMap<Value, &'static str>,
    pub groups: Vec<Group>,
    routes: RefCell<FxHashMap<Outline, Route>>,
    pub reaches: Vec<Option<usize>>,
    pub depth: usize,
    pub rewrites_atoms: bool,
}

fn new_function(analyzer: &mut Analyzer) -> Symbol {
    let symbol = analyzer.machine.heap.symbols.uninterned("rules");
    analyzer.form(symbol.into(), None);
    symbol
}

impl Index {
    pub fn new(analyzer: &mut Analyzer, rules: &[Rule]) -> Index {
        let known = SHALLOW.into_iter().filter_map(|name| analyzer.machine.heap.symbols.find(name));
        let shallow: FxHashMap<Value, &str> =
            known.filter_map(|symbol| Some((symbol.into(), analyzer.builtin_name(symbol)?))).collect();
        let clauses = || rules.iter().map(|rule| &analyzer.clauses[rule.clause]);
        let reaches: Vec<_> =
            clauses().map(|clause| pattern::reach(clause, &|test| shallow.contains_key(&test))).collect();
        let depth = clauses()
            .zip(&reaches)
            .map(|(clause, reach)| reach.unwrap_or(pattern::nesting(clause.pattern)))
            .max();
        let rewrites_atoms =
            clauses().any(|clause| !matches!(glance(clause.pattern), Glance::Head(_) | Glance::Cons));
        let (by_head, by_atom, general, groups, routes) = Default::default();
        let root = new_function(analyzer);
        let mut index = Index {
            root,
            by_head,
            by_atom,
            general,
            shallow,
            groups,
            routes,
            reaches,
            depth: depth.unwrap_or(0),
            rewrites_atoms,
        };

        let mut shapes: Vec<(Value, usize)> = Vec::new();
        let mut members: FxHashMap<(Value, usize), Vec<usize>> = FxHashMap::default();
        for (number, rule) in rules.iter().enumerate() {
            let pattern = analyzer.clauses[rule.clause].pattern;
            match glance(pattern) {
                Glance::Is(atom) => index.by_atom.entry(atom).or_default().push(number),
                Glance::Head(head) => index.by_head.entry(head).or_default().push(number),
                _ => index.general.push(number),
            }
            if let Some([first, arguments @ ..]) = pattern.spread().as_deref()
                && let Shape::Constant(head) = first.shape
                && !head.get().is_movable()
                && arguments.len() < LONGEST_ROW
            {
                let shape = (head.get(), arguments.len());
                shapes.extend((!members.contains_key(&shape)).then_some(shape));
                members.entry(shape).or_default().push(number);
            }
        }
        for (head, arity) in shapes {
            let (outline, members) =
                (Outline::of_list(Some(head), Some(1 + arity)), members[&(head, arity)].clone());
            if !index.is_crowded()
                && index.candidates(&analyzer.clauses, rules, outline).count() == members.len()
            {
                let function = new_function(analyzer);
                index.routes.get_mut().insert(outline, Route::Spread(function));
                index.groups.push(Group { head, arity, rules: members, function });
            }
        }
        index
    }

    /// Whether so many rules may match anything that to try them on each outline would take too long.
    fn is_crowded(&self) -> bool {
        self.general.len() > 1000
    }

    /// Whether the predicate `test` is sure to be false of such a term.
    fn refuses(&self, test: Value, outline: Outline) -> bool {
        match (self.shallow.get(&test).and_then(|name| inline(name, 1)), outline) {
            (Some(Inline::Test(Test::Class(class, true))), Outline::Atom(atom)) => !class.has(atom),
            (Some(Inline::Test(Test::Class(class, true))), Outline::List { .. }) => class != Class::List,
            (Some(Inline::Test(Test::Cons(wanted))), _) => wanted == matches!(outline, Outline::Atom(_)),
            _ => false,
        }
    }

    fn candidates(
        &self,
        clauses: &[Clause],
        rules: &[Rule],
        outline: Outline,
    ) -> impl Iterator<Item = usize> {
        let keyed: Vec<&Vec<usize>> = match outline {
            Outline::Atom(atom) => self.by_atom.get(&atom).into_iter().collect(),
            Outline::List { head: Some(head), .. } => self.by_head.get(&head).into_iter().collect(),
            Outline::List { head: None, .. } => self.by_head.values().collect(),
        };
        let refuses = |test: Value, outline: Outline| self.refuses(test, outline);
        let all = keyed.into_iter().flatten().chain(&self.general).copied();
        all.filter(move |&number| {
            pattern::may_match(clauses[rules[number].clause].pattern, outline, &refuses)
        })
    }

    pub fn route(&self, clauses: &[Clause], rules: &[Rule], outline: Outline) -> Route {
        let decide = || match outline {
            Outline::Atom(atom) if atom.is_movable() && !self.general.is_empty() => Route::Root,
            _ if self.is_crowded() || self.candidates(clauses, rules, outline).next().is_some() => {
                Route::Root
            }
            _ => Route::Normal,
        };
        *self.routes.borrow_mut().entry(outline).or_insert_with(decide)
    }

    pub fn keys(&self) -> Option<FxHashSet<Value>> {
        self.general.is_empty().then(|| self.by_head.keys().chain(self.by_atom.keys()).copied().collect())
    }

    pub fn facts(&self, clauses: &[Clause], rules: &[Rule]) -> Vec<RuleFacts> {
        // Comparing every pair of a huge set would take longer than the warning is worth.
        const COMPARISONS: usize = 1_000_000;
        let compared = COMPARISONS / rules.len().max(1);
        let facts = |(number, rule): (usize, &Rule)| {
            let clause = &clauses[rule.clause];
            let keyed = match glance(clause.pattern) {
                Glance::Is(atom) => self.by_atom.get(&atom),
                Glance::Head(head) => self.by_head.get(&head),
                _ => None,
            };
            let earlier =
                [&self.general].into_iter().chain(keyed).flat_map(|numbers| numbers.iter().take(compared));
            let hiding = earlier
                .filter(|&&other| other < number && pattern::subsumes(&clauses[rules[other].clause], clause));
            RuleFacts { name: rule.name, place: rule.form.place(), hidden_by: hiding.min().copied() }
        };
        rules.iter().enumerate().map(facts).collect()
    }
}
