//! What some Lisp may do, judged by the built-ins and the variables that it reaches.

use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::compile::analyze::special_form;
use crate::compile::compiler::Compiler;
use crate::compile::le_lisp::original_of;
use crate::compile::usage::name_in;
use crate::heap::Symbol;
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
    scanstring spanstring makestring duplstring eqstring alphalessp compare \
    vlength vref hash-table-count gethash command-line \
    null not atom atomp symbolp listp constantp consp nlistp numberp integerp fixp floatp stringp vectorp \
    variablep hash-table-p eq neq equal nequal identity unify unify-steps error %fail \
    round tan split join union intersection set-difference remove-duplicates json-string aref";

/// They reuse the cells of a list, which is nearly always one that their caller has just made.
const RECYCLING: &str = "nconc nconc1 nreverse nreconc delq delete nsubst sortn sortl";
const MUTATING: &str = "rplaca rplacd rplac displace vset fillvector bltvector aset puthash remhash clrhash";
const READING_SYMBOLS: &str = "getprop get symeval boundp";
const CHANGING_SYMBOLS: &str = "putprop addprop remprop set makunbound";
const ACTING: &str = "prin print terpri princn read readstring readcn random send format pprint read-json";
const REWRITING: &str = "rewrite rewrite-steps rewrite-all";
const DEFINING: &str = "%define eval load require";

#[derive(Clone, Copy)]
enum Effect {
    None,
    Recycles,
    Mutates,
    ReadsSymbols,
    ChangesSymbols,
    Acts,
    Rewrites,
    Defines,
}

static EFFECTS: LazyLock<FxHashMap<&str, Effect>> = LazyLock::new(|| {
    let lists = [
        (PURE, Effect::None),
        (RECYCLING, Effect::Recycles),
        (MUTATING, Effect::Mutates),
        (READING_SYMBOLS, Effect::ReadsSymbols),
        (CHANGING_SYMBOLS, Effect::ChangesSymbols),
        (ACTING, Effect::Acts),
        (REWRITING, Effect::Rewrites),
        (DEFINING, Effect::Defines),
    ];
    let mut effects = FxHashMap::default();
    for (names, effect) in lists {
        effects.extend(names.split_ascii_whitespace().map(|name| (name, effect)));
    }
    effects
});

/// What some Lisp may do, with all that it calls.
#[derive(Default)]
pub(super) struct Footprint {
    reads: FxHashSet<State>,
    /// What it changes by name.
    pub changes: FxHashSet<State>,
    /// It is seen to assign a variable, read or write a channel, or draw a random number.
    acts: bool,
    /// It changes some object, which may be any that it reads.
    mutates: bool,
    recycles: bool,
    pub rewrites: bool,
    pub defines: bool,
    /// It calls a function of the program's own.
    pub calls_definitions: bool,
    is_unknown: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum State {
    Variable(Symbol),
    /// The properties and values of the symbols that a program computes.
    Symbols,
}

impl Footprint {
    pub fn of(machine: &Machine, compiler: &Compiler, mut pending: Vec<Use>) -> Footprint {
        let mut footprint = Footprint::default();
        let mut called = FxHashSet::default();
        while let Some(used) = pending.pop() {
            match used {
                Use::Reads(name) => {
                    footprint.reads.insert(State::Variable(name));
                }
                Use::Assigns(name) => {
                    footprint.changes.insert(State::Variable(name));
                    footprint.acts = true;
                }
                Use::Calls(name) => {
                    if called.insert(name) {
                        pending.extend(footprint.add_call(machine, compiler, name));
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

    /// Gives what the function uses in its turn.
    fn add_call(&mut self, machine: &Machine, compiler: &Compiler, function: Symbol) -> Vec<Use> {
        if let Some(built_in) = compiler.system.unchanged(machine, function) {
            let name = name_in(built_in.usage);
            // What a special form does is among the uses already.
            if special_form(machine.heap.symbols.function(function)).is_none() {
                self.add_builtin(original_of(name).unwrap_or(name));
            }
            return Vec::new();
        }
        compiler.redefinitions.watch(function);
        self.calls_definitions = true;
        self.mutates |= compiler.writers.reader_of(function).is_some();
        let holder = compiler.traces.understudy(function).unwrap_or(function);
        match machine.code_of(machine.heap.symbols.function(holder)) {
            // Only a function with a name has its uses listed.
            Some(code) if code.name.is_true() => code.uses.to_vec(),
            _ => vec![Use::Unknown],
        }
    }

    fn add_builtin(&mut self, name: &str) {
        match EFFECTS.get(name) {
            Some(Effect::None) => {}
            Some(Effect::Recycles) => self.recycles = true,
            Some(Effect::Mutates) => self.mutates = true,
            Some(Effect::ReadsSymbols) => {
                self.reads.insert(State::Symbols);
            }
            Some(Effect::ChangesSymbols) => {
                self.changes.insert(State::Symbols);
            }
            Some(Effect::Acts) => self.acts = true,
            Some(Effect::Rewrites) => self.rewrites = true,
            Some(Effect::Defines) => self.defines = true,
            None => self.is_unknown = true,
        }
    }

    pub fn may_have_effects(&self) -> bool {
        let may_recycle_state = self.recycles && !self.reads.is_empty();
        let changes_state = self.mutates || may_recycle_state || !self.changes.is_empty();
        changes_state || self.acts || self.defines || self.is_unknown
    }

    /// `changed` is all that the set changes. A test that keeps a table of its answers is not fickle.
    pub fn is_fickle(&self, changed: &FxHashSet<State>) -> bool {
        let is_changed_by_others = |state: &State| changed.contains(state) && !self.changes.contains(state);
        self.acts || self.reads.iter().any(is_changed_by_others)
    }
}
