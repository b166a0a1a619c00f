//! First-order unification of Lisp data whose variables are written `:x`.
//!
//! [`unify`] merges classes of subterms and looks for a cycle once, at the end (Huet 1976), so it
//! takes almost linear time even where the unifier, written out, is exponential. [`steps`] applies
//! the textbook rules one at a time, and is the definition that the first is tested against.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::heap::{Heap, Kind, Limit, Value, names};
use crate::pattern::{Sigil, sigil};

/// The name after the colon of `:x`.
pub fn variable_name(heap: &Heap, term: Value) -> Option<&str> {
    sigil(heap, term).filter(|(sigil, _)| matches!(sigil, Sigil::Element)).map(|(_, name)| name)
}

fn is_variable(heap: &Heap, term: Value) -> bool {
    variable_name(heap, term).is_some()
}

fn parts(term: &Value) -> impl DoubleEndedIterator<Item = Value> {
    let halves = term.pair().into_iter().flat_map(|(car, cdr)| [car, cdr]);
    halves.chain(term.as_vector().unwrap_or_default().iter().copied())
}

/// Whether two different terms that are no variables agree at the root.
fn agree(left: Value, right: Value) -> bool {
    let same_length =
        left.as_vector().zip(right.as_vector()).is_some_and(|(one, other)| one.len() == other.len());
    left.is_cons() && right.is_cons() || same_length || left.same_contents(right)
}

/// Applies a replacement all through terms. What does not change is shared, and so is what was.
struct Substitution<F> {
    replace: F,
    /// `None` while the parts of a node are being done.
    results: FxHashMap<Value, Option<Value>>,
    /// Whether `replace` may answer differently each time, so that a node that changes is done anew.
    is_varying: bool,
}

impl<F: FnMut(&mut Heap, Value) -> Value> Substitution<F> {
    fn new(replace: F) -> Substitution<F> {
        Substitution { replace, results: FxHashMap::default(), is_varying: false }
    }

    /// `Limit::Circular` if the result would hold itself.
    fn apply(&mut self, heap: &mut Heap, term: Value) -> Result<Value, Limit> {
        let (mut work, mut done) = (vec![(term, false)], Vec::new());
        while let Some((term, is_finished)) = work.pop() {
            if is_finished {
                let start = done.len() - parts(&term).count();
                let result = match done[start..] {
                    ref new if parts(&term).eq(new.iter().copied()) => term,
                    [car, cdr] if term.is_cons() => heap.cons(car, cdr),
                    ref elements => heap.object(Kind::Vector, elements),
                };
                done.truncate(start);
                done.push(result);
                if self.is_varying && result != term {
                    self.results.remove(&term);
                } else {
                    self.results.insert(term, Some(result));
                }
                continue;
            }
            let term = (self.replace)(heap, term);
            if parts(&term).next().is_none() {
                done.push(term);
            } else if let Some(known) = self.results.get(&term) {
                done.push(known.ok_or(Limit::Circular)?);
            } else {
                heap.spend(1 + term.size() / 4)?;
                heap.has_room_for(self.results.len() * size_of::<[Value; 4]>() + size_of_val(&work[..]))?;
                self.results.insert(term, None);
                work.push((term, true));
                work.extend(parts(&term).rev().map(|part| (part, false)));
            }
        }
        Ok(done[0])
    }
}

/// The two terms with a variable of its own for each `_`, and their named variables in order.
fn prepare(heap: &mut Heap, left: Value, right: Value) -> Result<([Value; 2], Vec<Value>), Limit> {
    let (unnamed, mut variables, mut seen) = (heap.intern(":_"), Vec::new(), FxHashSet::default());
    let mut naming = Substitution::new(|heap: &mut Heap, term| {
        if term == names::WILDCARD.into() || term == unnamed {
            return heap.symbols.uninterned(":_").into();
        }
        variables.extend((is_variable(heap, term) && seen.insert(term)).then_some(term));
        term
    });
    naming.is_varying = true;
    let terms = [naming.apply(heap, left)?, naming.apply(heap, right)?];
    Ok((terms, variables))
}

/// Each term points towards the one that stands for its class.
#[derive(Default)]
struct Classes(FxHashMap<Value, Value>);

impl Classes {
    fn find(&mut self, mut term: Value) -> Value {
        let root = std::iter::successors(Some(term), |term| self.0.get(term).copied()).last().unwrap_or(term);
        while term != root {
            term = self.0.insert(term, root).unwrap_or(root);
        }
        root
    }
}

/// The most general unifier as a memory: `t` if it is empty, `()` if there is none.
pub fn unify(heap: &mut Heap, left: Value, right: Value) -> Result<Value, Limit> {
    let ([left, right], variables) = prepare(heap, left, right)?;
    let (mut classes, mut pairs) = (Classes::default(), vec![(left, right)]);
    while let Some((one, other)) = pairs.pop() {
        let (one, other) = (classes.find(one), classes.find(other));
        if one == other {
        } else if is_variable(heap, other) && (!is_variable(heap, one) || is_unnamed(heap, other)) {
            classes.0.insert(other, one);
        } else if is_variable(heap, one) || agree(one, other) {
            heap.spend(1 + one.size() / 64)?;
            classes.0.insert(one, other);
            pairs.extend(parts(&one).rev().zip(parts(&other).rev()));
        } else {
            return Ok(Value::NIL);
        }
    }
    let mut unifier = Substitution::new(|_: &mut Heap, term| classes.find(term));
    match unifier.apply(heap, left) {
        Err(Limit::Circular) => return Ok(Value::NIL),
        outcome => outcome?,
    };
    let mut entries = Vec::new();
    for variable in variables {
        let value = unifier.apply(heap, variable)?;
        if let Some(name) = variable_name(heap, variable).filter(|_| value != variable).map(String::from) {
            let name = heap.intern(&name);
            entries.push(heap.cons(name, value));
        }
    }
    Ok(if entries.is_empty() { Value::T } else { heap.list(&entries) })
}

fn is_unnamed(heap: &Heap, variable: Value) -> bool {
    variable_name(heap, variable) == Some("_")
}

/// The derivation: each rule with the equations that it leaves, or with the one that it fails on.
pub fn steps(heap: &mut Heap, left: Value, right: Value) -> Result<Value, Limit> {
    let ([left, right], _) = prepare(heap, left, right)?;
    // The first `solved` equations are in solved form.
    let (mut equations, mut solved, mut derivation) = (vec![(left, right)], 0, Vec::new());
    let last = loop {
        let Some(&(left, right)) = equations.get(solved) else { break step(heap, "solved", &equations)? };
        heap.spend(1 + equations.len() / 4)?;
        let (left, right) =
            if is_variable(heap, left) || !is_variable(heap, right) { (left, right) } else { (right, left) };
        let rule = if heap.equal(left, right)? {
            equations.remove(solved);
            "delete"
        } else if is_variable(heap, left) {
            let replacing =
                |by| Substitution::new(move |_: &mut Heap, term| if term == left { by } else { term });
            if replacing(Value::NIL).apply(heap, right)? != right {
                break step(heap, "cycle", &[(left, right)])?;
            }
            equations.remove(solved);
            let (mut elimination, mut occurs) = (replacing(right), false);
            for equation in &mut equations {
                let new = (elimination.apply(heap, equation.0)?, elimination.apply(heap, equation.1)?);
                occurs |= std::mem::replace(equation, new) != new;
            }
            equations.insert(solved, (left, right));
            solved += 1;
            if !occurs {
                continue;
            }
            "eliminate"
        } else if let Some(smaller) = decompose(heap, left, right) {
            equations.splice(solved..=solved, smaller);
            "decompose"
        } else {
            break step(heap, "clash", &[(left, right)])?;
        };
        derivation.push(step(heap, rule, &equations)?);
    };
    derivation.push(last);
    Ok(heap.list(&derivation))
}

/// The pairs of arguments, unless the function symbols or the numbers of arguments differ.
fn decompose(heap: &Heap, mut left: Value, mut right: Value) -> Option<Vec<(Value, Value)>> {
    if !left.is_cons() || !right.is_cons() {
        return agree(left, right).then(|| parts(&left).zip(parts(&right)).collect());
    }
    let mut pairs = Vec::new();
    while let (Some(one), Some(other)) = (left.pair(), right.pair()) {
        pairs.push((one.0, other.0));
        (left, right) = (one.1, other.1);
    }
    if left.is_list() && right.is_list() && left != right {
        return None;
    }
    pairs.extend((left != right).then_some((left, right)));
    let is_constant = |head: Value| head.is_symbol() && !is_variable(heap, head);
    match pairs[0] {
        (one, other) if is_constant(one) && is_constant(other) => (one == other).then(|| pairs.split_off(1)),
        _ => Some(pairs),
    }
}

fn step(heap: &mut Heap, rule: &str, equations: &[(Value, Value)]) -> Result<Value, Limit> {
    heap.reserve(equations.len() * size_of::<[Value; 8]>())?;
    let (rule, sign) = (heap.intern(rule), heap.intern("="));
    let written = equations.iter().map(|&(left, right)| heap.list(&[sign, left, right]));
    let entry: Vec<_> = [rule].into_iter().chain(written).collect();
    Ok(heap.list(&entry))
}
