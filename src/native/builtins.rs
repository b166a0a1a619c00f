//! The functions in Rust that machine code may call without an exit.

use crate::heap::{Heap, Value};
use crate::vm::{Instr, NativeFn, Pc};

/// None of these collects, reads a frame, defines a function or calls back into Lisp.
const LEAVES: &str = "\
    cons xcons ncons list mcons makelist kwote length nth nthcdr last firstn lastn reverse copylist copy \
    append append1 nconc nconc1 nreverse nreconc rplaca rplacd rplac displace memq member tailp remq remove \
    delq delete subst nsubst sublis assq assoc cassq cassoc rassq rassoc acons pairlis %nreverse %list %splice \
    + * - / 1+ 1- abs min max quotient modulo div rem = < > <= >= <> /= zerop plusp minusp evenp oddp \
    truncate fix floor ceiling ** gcd logand logor logxor lognot logshift \
    float power sqrt exp log log10 sin cos asin acos atan \
    null not atom atomp symbolp listp constantp consp nlistp numberp integerp fixp floatp stringp vectorp \
    variablep hash-table-p eq neq equal nequal identity compare \
    catenate string pname plength slength slen explode explodech ascii cascii uppercase lowercase letterp \
    digitp substring sref chrnth index chrpos scanstring spanstring makestring duplstring eqstring alphalessp \
    set symeval boundp concat getprop get putprop addprop remprop plist \
    vector makevector vlength vref vset fillvector bltvector %list-to-vector make-hash-table-eq \
    make-hash-table-equal hash-table-count clrhash gethash puthash remhash %table-entries %record %record-p \
    add-fact send %post-question %new-actor %become %running %next-letter %closure-p";

/// A leaf whose common case is worth machine code of its own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Intrinsic {
    Divide,
    SquareRoot,
    VectorLength,
    And,
    Or,
    Xor,
    Even,
    Odd,
}

#[derive(Clone, Copy)]
pub struct Leaf {
    pub function: NativeFn,
    pub entry: Pc,
    pub least: u16,
    pub intrinsic: Option<Intrinsic>,
}

impl Leaf {
    /// The leaf that a closure is, if it takes so many arguments.
    pub fn of(heap: &Heap, closure: Value, arguments: usize) -> Option<Leaf> {
        let name = closure.closure_code().as_symbol()?;
        let entry = Pc::from_value(closure.closure_entry());
        let Instr::Native { least, most, function } = *entry.instr() else { return None };
        // A host may give any name to a function of its own. That one captures its state.
        let is_built_in = closure.captures_nothing();
        let name = heap.symbols.name(name);
        let is_leaf = is_built_in && LEAVES.split_ascii_whitespace().any(|leaf| leaf == name);
        if !is_leaf || !(least.into()..=most.into()).contains(&arguments) {
            return None;
        }
        Some(Leaf { function, entry, least, intrinsic: intrinsic(name, arguments) })
    }
}

pub fn is_apply(closure: Value) -> bool {
    matches!(Pc::from_value(closure.closure_entry()).instr(), Instr::Forward { spread: true })
}

fn intrinsic(name: &str, arguments: usize) -> Option<Intrinsic> {
    Some(match (name, arguments) {
        ("/", 2) => Intrinsic::Divide,
        ("sqrt", 1) => Intrinsic::SquareRoot,
        ("vlength", 1) => Intrinsic::VectorLength,
        ("logand", 2) => Intrinsic::And,
        ("logor", 2) => Intrinsic::Or,
        ("logxor", 2) => Intrinsic::Xor,
        ("evenp", 1) => Intrinsic::Even,
        ("oddp", 1) => Intrinsic::Odd,
        _ => return None,
    })
}
