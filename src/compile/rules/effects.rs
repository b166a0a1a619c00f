//! What the Lisp in a rule set may do, and which shortcuts of rewriting that forbids.
//!
//! The plain engine builds each right side as it stands, then normalises all of it. The compiled one
//! takes two shortcuts that pure Lisp cannot notice:
//!
//! - It normalises equal calls once. So Lisp that may have an effect *counts* each of its runs, and a
//!   normal form is used again only if that count has not moved. When in doubt, Lisp has effects.
//! - It does not try again what it found to be normal. That is wrong after a *fickle* test has refused
//!   a term: one that may answer otherwise the next time, or whose runs can be seen. Such a refusal
//!   raises a *doubt*, and the shortcut ends. Rewriting then takes the size of the term at each step,
//!   so only Lisp that is seen to be fickle counts as that.
//!
//! A set with neither kind of Lisp has no code for any of this.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Rule;
use crate::compile::analyze::Analyzer;
use crate::compile::matcher::{Caution, Fickleness};
use crate::compile::{Compiler, name_in};
use crate::heap::{Symbol, Value};
use crate::pattern::{Condition, Embedded};
use crate::vm::{Machine, Use};

/// The built-ins that change nothing, and make no vector or table. Any that is in none of these lists
/// may do anything.
const PURE: &str = "\
    car cdr caar cadr cdar cddr caaar caadr cadar caddr cdaar cdadr cddar cdddr caaaar caaadr caadar caaddr \
    cadaar cadadr caddar cadddr cdaaar cdaadr cdadar cdaddr cddaar cddadr cdddar cddddr \
    cons xcons ncons list mcons makelist kwote length nth nthcdr last firstn lastn reverse copylist copy \
    append append1 memq member tailp remq remove subst sublis assq assoc cassq cassoc rassq rassoc acons \
    pairlis %splice %list %nreverse %list-to-vector \
    + * - / 1+ 1- abs min max quotient modulo div rem = < > <= >= <> /= zerop plusp minusp evenp oddp \
    truncate fix floor ceiling float ** gcd power sqrt exp log log10 sin cos asin acos atan \
    logand logor logxor lognot logshift \
    print-to-string read-from-string concat catenate string pname plength slength slen explode explodech \
    implode implodech ascii cascii uppercase lowercase letterp digitp substring sref chrnth index chrpos \
    scanstring spanstring makestring duplstring eqstring alphalessp \
    vlength vref hash-table-count gethash command-line \
    null not atom atomp symbolp listp constantp consp nlistp numberp integerp fixp floatp stringp vectorp \
    variablep hash-table-p eq neq equal nequal identity unify unify-steps error %fail";

/// They reuse the cells of a list, which is nearly always one that their caller has just made.
const RECYCLING: &str = "nconc nconc1 nreverse nreconc delq delete nsubst sortn sortl";
const MUTATING: &str = "rplaca rplacd rplac displace vset fillvector bltvector puthash remhash clrhash";
const READING_SYMBOLS: &str = "getprop get symeval boundp";
const CHANGING_SYMBOLS: &str = "putprop addprop remprop set makunbound";
const ACTING: &str = "prin print terpri princn read readstring readcn random send";
const REWRITING: &str = "rewrite rewrite-steps rewrite-all";
const DEFINING: &str = "%define eval load require";

/// What some Lisp may do, with all that it calls.
#[derive(Default)]
struct Footprint {
    reads: FxHashSet<State>,
    /// What it changes by name.
    changes: FxHashSet<State>,
    /// It is seen to assign a variable, read or write a channel, or draw a random number.
    acts: bool,
    /// It changes some object, which may be any that it reads.
    mutates: bool,
    recycles: bool,
    rewrites: bool,
    defines: bool,
    calls_definitions: bool,
    is_unknown: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum State {
    Variable(Symbol),
    /// The properties and values of the symbols that a program computes.
    Symbols,
}

impl Footprint {
    fn of(machine: &Machine, compiler: &Compiler, mut pending: Vec<Use>) -> Footprint {
        let Compiler { system, redefinitions, .. } = compiler;
        let mut footprint = Footprint::default();
        let mut seen = FxHashSet::default();
        while let Some(used) = pending.pop() {
            match used {
                Use::Reads(name) => {
                    footprint.reads.insert(State::Variable(name));
                }
                Use::Assigns(name) => {
                    footprint.changes.insert(State::Variable(name));
                    footprint.acts = true;
                }
                Use::Calls(name) if !seen.insert(name) => {}
                Use::Calls(name) if let Some(entry) = system.unchanged(machine, name) => {
                    footprint.add_builtin(name_in(entry.usage));
                }
                Use::Calls(name) => {
                    redefinitions.watch(name);
                    footprint.calls_definitions = true;
                    match machine.code_of(machine.heap.symbols.function(name)) {
                        Some(code) => pending.extend(&code.uses),
                        None => footprint.is_unknown = true,
                    }
                }
                Use::Unknown => footprint.is_unknown = true,
            }
        }
        if footprint.mutates {
            footprint.changes.extend(&footprint.reads);
        }
        footprint
    }

    fn add_builtin(&mut self, name: &str) {
        let is_among = |names: &str| names.split(' ').any(|other| other == name);
        if is_among(RECYCLING) {
            self.recycles = true;
        } else if is_among(MUTATING) {
            self.mutates = true;
        } else if is_among(READING_SYMBOLS) {
            self.reads.insert(State::Symbols);
        } else if is_among(CHANGING_SYMBOLS) {
            self.changes.insert(State::Symbols);
        } else if is_among(ACTING) {
            self.acts = true;
        } else if is_among(REWRITING) {
            self.rewrites = true;
        } else if is_among(DEFINING) {
            self.defines = true;
        } else if !is_among(PURE) {
            self.is_unknown = true;
        }
    }

    fn may_have_effects(&self) -> bool {
        let may_recycle_state = self.recycles && !self.reads.is_empty();
        let changes_state = self.mutates || may_recycle_state || !self.changes.is_empty();
        changes_state || self.acts || self.defines || self.is_unknown
    }

    /// `changed` is all that the set changes. A test that keeps a table of its answers is not fickle.
    fn is_fickle(&self, changed: &FxHashSet<State>) -> bool {
        self.acts || self.reads.iter().any(|state| changed.contains(state) && !self.changes.contains(state))
    }
}

fn new_variable(machine: &mut Machine, value: Value) -> Symbol {
    let symbol = machine.heap.symbols.uninterned("rules");
    machine.heap.set_value(symbol, value);
    symbol
}

/// One Lisp form of a rule.
struct Site {
    form: Embedded,
    clause: usize,
    /// Whether it runs before the rule is known to apply.
    is_test: bool,
    footprint: Rc<Footprint>,
}

fn sites(analyzer: &mut Analyzer, rules: &[Rule]) -> Vec<Site> {
    // The rules of a large set call the same few functions, each of which may call many.
    let mut known: FxHashMap<Vec<Use>, Rc<Footprint>> = FxHashMap::default();
    let mut sites = Vec::new();
    for rule in rules {
        let has_computed_pattern = analyzer.clauses[rule.clause].variables.dynamic().is_some();
        for (position, &form) in rule.lisp.iter().enumerate() {
            let is_test = position < rule.tests;
            let mut uses = analyzer.uses_of(form);
            if is_test && has_computed_pattern {
                uses.push(Use::Unknown);
            }
            let footprint = known.entry(uses).or_insert_with_key(|uses| {
                Rc::new(Footprint::of(analyzer.machine, analyzer.compiler, uses.clone()))
            });
            sites.push(Site { form, clause: rule.clause, is_test, footprint: Rc::clone(footprint) });
        }
    }
    sites
}

/// Makes the Lisp of the rules count its runs where that matters, and tells which counts there are.
pub(super) fn caution(analyzer: &mut Analyzer, rules: &[Rule]) -> Caution {
    let sites = sites(analyzer, rules);
    Caution {
        effects: count_effects(analyzer, &sites),
        fickleness: count_fickle_runs(analyzer, rules, &sites),
    }
}

fn count_effects(analyzer: &mut Analyzer, sites: &[Site]) -> Option<Symbol> {
    let count = analyzer.compiler.effect_count(&mut analyzer.machine.heap);
    let may_redefine = sites.iter().any(|site| site.footprint.defines);
    let mut may_move = false;
    for Site { form, footprint, .. } in sites {
        let may_have_effects = footprint.may_have_effects() || (may_redefine && footprint.calls_definitions);
        if may_have_effects {
            analyzer.count_runs(*form, count);
        }
        may_move |= may_have_effects || footprint.rewrites;
    }
    may_move.then_some(count)
}

fn count_fickle_runs(analyzer: &mut Analyzer, rules: &[Rule], sites: &[Site]) -> Option<Fickleness> {
    let changed: FxHashSet<State> = sites.iter().flat_map(|site| &site.footprint.changes).copied().collect();
    let fickle: Vec<&Site> = sites.iter().filter(|site| site.footprint.is_fickle(&changed)).collect();
    if fickle.is_empty() {
        return None;
    }

    let mut fickle_clauses: Vec<usize> =
        fickle.iter().filter(|site| site.is_test).map(|site| site.clause).collect();
    for rule in rules {
        // A `where` may run any of the set's Lisp.
        let conditions = &analyzer.clauses[rule.clause].conditions;
        if conditions.iter().any(|condition| matches!(condition, Condition::Where(..))) {
            fickle_clauses.push(rule.clause);
        }
    }
    if fickle_clauses.is_empty() {
        return None;
    }
    for clause in fickle_clauses {
        analyzer.clauses[clause].variables.forget_nothing();
    }

    let runs = new_variable(analyzer.machine, Value::int(0));
    let doubt = new_variable(analyzer.machine, Value::NIL);
    analyzer.form(doubt.into(), None);
    for site in fickle {
        analyzer.count_runs(site.form, runs);
    }
    Some(Fickleness { runs, doubt })
}
