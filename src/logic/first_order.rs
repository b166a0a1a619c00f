//! First-order unification of Lisp data whose variables are written `:x`.
//!
//! [`unify`] merges classes of subterms and looks for a cycle once, at the end (Huet 1976), so it
//! takes almost linear time even where the unifier, written out, is exponential. For `(f :x :y)` and
//! `(f (g :z) :x)`, it puts `:x`, then `:y`, in the class of `(g :z)`, and substitutes nothing until then.
//! [`steps`] applies the textbook rules one at a time, and the first is tested against it.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::heap::{Heap, Kind, Limit, Value, names};
use crate::pattern::{Sigil, sigil};

type Equation = (Value, Value);

/// How many elements of a vector are substituted in or merged in one step, and how many equations looked through.
const PARTS_SUBSTITUTED_PER_STEP: usize = 4;
const PARTS_MERGED_PER_STEP: usize = 64;
const EQUATIONS_PER_STEP: usize = 4;

/// The name after the colon of `:x`.
pub fn variable_name(heap: &Heap, term: Value) -> Option<&str> {
    match sigil(heap, term)? {
        (Sigil::Element, name) => Some(name),
        _ => None,
    }
}

fn is_variable(heap: &Heap, term: Value) -> bool {
    variable_name(heap, term).is_some()
}

fn is_unnamed(heap: &Heap, variable: Value) -> bool {
    variable_name(heap, variable) == Some("_")
}

/// The halves of a cons, or the elements of a vector.
fn parts(term: &Value) -> impl DoubleEndedIterator<Item = Value> {
    let halves = term.pair().into_iter().flat_map(|(car, cdr)| [car, cdr]);
    halves.chain(term.as_vector().unwrap_or_default().iter().copied())
}

/// Whether two different terms that are no variables agree at the root.
fn agree(left: Value, right: Value) -> bool {
    if let (Some(lefts), Some(rights)) = (left.as_vector(), right.as_vector()) {
        return lefts.len() == rights.len();
    }
    left.is_cons() && right.is_cons() || left.same_contents(right)
}

enum Task {
    Enter(Value),
    /// The results for the parts of this node are on top of those that are done.
    Rebuild(Value),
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
    /// About what an entry of `results` takes.
    const BYTES_PER_RESULT: usize = size_of::<[Value; 4]>();

    fn new(replace: F) -> Substitution<F> {
        Substitution { replace, results: FxHashMap::default(), is_varying: false }
    }

    /// `Limit::Circular` if the result would hold itself.
    fn apply(&mut self, heap: &mut Heap, term: Value) -> Result<Value, Limit> {
        let mut tasks = vec![Task::Enter(term)];
        let mut done = Vec::new();
        while let Some(task) = tasks.pop() {
            let term = match task {
                Task::Enter(term) => (self.replace)(heap, term),
                Task::Rebuild(node) => {
                    let start = done.len() - parts(&node).count();
                    let result = self.rebuild(heap, node, &done[start..]);
                    done.truncate(start);
                    done.push(result);
                    continue;
                }
            };
            if parts(&term).next().is_none() {
                done.push(term);
            } else if let Some(known) = self.results.get(&term) {
                done.push(known.ok_or(Limit::Circular)?);
            } else {
                heap.spend(1 + term.size() / PARTS_SUBSTITUTED_PER_STEP)?;
                heap.has_room_for(self.results.len() * Self::BYTES_PER_RESULT + size_of_val(&tasks[..]))?;
                self.results.insert(term, None);
                tasks.push(Task::Rebuild(term));
                tasks.extend(parts(&term).rev().map(Task::Enter));
            }
        }
        Ok(done[0])
    }

    fn rebuild(&mut self, heap: &mut Heap, node: Value, new_parts: &[Value]) -> Value {
        let result = match *new_parts {
            _ if parts(&node).eq(new_parts.iter().copied()) => node,
            [car, cdr] if node.is_cons() => heap.cons(car, cdr),
            _ => heap.object(Kind::Vector, new_parts),
        };
        if self.is_varying && result != node {
            self.results.remove(&node);
        } else {
            self.results.insert(node, Some(result));
        }
        result
    }
}

fn replacing(variable: Value, value: Value) -> Substitution<impl FnMut(&mut Heap, Value) -> Value> {
    Substitution::new(move |_: &mut Heap, term| if term == variable { value } else { term })
}

/// The equation with a variable of its own for each `_`, and its named variables in order.
fn prepare(heap: &mut Heap, left: Value, right: Value) -> Result<(Equation, Vec<Value>), Limit> {
    let unnamed = heap.intern(":_");
    let mut variables = Vec::new();
    let mut seen = FxHashSet::default();
    let mut naming = Substitution::new(|heap: &mut Heap, term| {
        if term == names::WILDCARD.into() || term == unnamed {
            return heap.symbols.uninterned(":_").into();
        }
        if is_variable(heap, term) && seen.insert(term) {
            variables.push(term);
        }
        term
    });
    naming.is_varying = true;
    let left = naming.apply(heap, left)?;
    let right = naming.apply(heap, right)?;
    Ok(((left, right), variables))
}

/// Each term points towards the one that stands for its class.
#[derive(Default)]
struct Classes {
    parents: FxHashMap<Value, Value>,
}

impl Classes {
    /// Also makes each term on the way point straight to the root.
    fn find(&mut self, mut term: Value) -> Value {
        let mut root = term;
        while let Some(&parent) = self.parents.get(&root) {
            root = parent;
        }
        while term != root {
            term = self.parents.insert(term, root).unwrap_or(root);
        }
        root
    }

    /// Merges the classes of two terms, and of their parts. `false` on a clash.
    fn merge(&mut self, heap: &mut Heap, left: Value, right: Value) -> Result<bool, Limit> {
        let mut pairs = vec![(left, right)];
        while let Some((left, right)) = pairs.pop() {
            let left = self.find(left);
            let right = self.find(right);
            if left == right {
                continue;
            }
            // A variable stands for a class only if all in it are, and a named one if there is any.
            if is_variable(heap, right) && (!is_variable(heap, left) || is_unnamed(heap, right)) {
                self.parents.insert(right, left);
            } else if is_variable(heap, left) || agree(left, right) {
                heap.spend(1 + left.size() / PARTS_MERGED_PER_STEP)?;
                self.parents.insert(left, right);
                pairs.extend(parts(&left).rev().zip(parts(&right).rev()));
            } else {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// The most general unifier as `match` gives its bindings: `t` if it is empty, `()` if there is none.
pub fn unify(heap: &mut Heap, left: Value, right: Value) -> Result<Value, Limit> {
    let ((left, right), variables) = prepare(heap, left, right)?;
    let mut classes = Classes::default();
    if !classes.merge(heap, left, right)? {
        return Ok(Value::NIL);
    }
    let mut unifier = Substitution::new(|_: &mut Heap, term| classes.find(term));
    match unifier.apply(heap, left) {
        Ok(_) => {}
        Err(Limit::Circular) => return Ok(Value::NIL),
        Err(limit) => return Err(limit),
    }
    let mut entries = Vec::new();
    for variable in variables {
        let value = unifier.apply(heap, variable)?;
        if value != variable
            && let Some(name) = variable_name(heap, variable).map(String::from)
        {
            let name = heap.intern(&name);
            entries.push(heap.cons(name, value));
        }
    }
    Ok(if entries.is_empty() { Value::T } else { heap.list(&entries) })
}

/// The derivation: each rule with the equations that it leaves, or with the one that it fails on.
pub fn steps(heap: &mut Heap, left: Value, right: Value) -> Result<Value, Limit> {
    let (problem, _) = prepare(heap, left, right)?;
    let mut equations = vec![problem];
    // So many of the first equations are in solved form.
    let mut solved = 0;
    let mut derivation = Vec::new();
    let last = loop {
        let Some(&(mut left, mut right)) = equations.get(solved) else {
            break step(heap, "solved", &equations)?;
        };
        heap.spend(1 + equations.len() / EQUATIONS_PER_STEP)?;
        if is_variable(heap, right) && !is_variable(heap, left) {
            std::mem::swap(&mut left, &mut right);
        }
        if heap.equal(left, right)? {
            equations.remove(solved);
            derivation.push(step(heap, "delete", &equations)?);
        } else if is_variable(heap, left) {
            if occurs(heap, left, right)? {
                break step(heap, "cycle", &[(left, right)])?;
            }
            equations.remove(solved);
            let has_changed = eliminate(heap, left, right, &mut equations)?;
            equations.insert(solved, (left, right));
            solved += 1;
            if has_changed {
                derivation.push(step(heap, "eliminate", &equations)?);
            }
        } else if let Some(smaller) = decompose(heap, left, right) {
            equations.splice(solved..=solved, smaller);
            derivation.push(step(heap, "decompose", &equations)?);
        } else {
            break step(heap, "clash", &[(left, right)])?;
        }
    };
    derivation.push(last);
    Ok(heap.list(&derivation))
}

fn occurs(heap: &mut Heap, variable: Value, term: Value) -> Result<bool, Limit> {
    Ok(replacing(variable, Value::NIL).apply(heap, term)? != term)
}

/// Gives whether the variable occurred in any of the equations.
fn eliminate(
    heap: &mut Heap,
    variable: Value,
    value: Value,
    equations: &mut [Equation],
) -> Result<bool, Limit> {
    let mut elimination = replacing(variable, value);
    let mut has_changed = false;
    for (left, right) in equations {
        for side in [left, right] {
            let new = elimination.apply(heap, *side)?;
            has_changed |= new != *side;
            *side = new;
        }
    }
    Ok(has_changed)
}

/// The pairs of arguments, unless the function symbols or the numbers of arguments differ.
fn decompose(heap: &Heap, mut left: Value, mut right: Value) -> Option<Vec<Equation>> {
    if !agree(left, right) {
        return None;
    }
    if !left.is_cons() {
        return Some(parts(&left).zip(parts(&right)).collect());
    }
    let mut pairs = Vec::new();
    while left.is_cons() && right.is_cons() {
        pairs.push((left.car(), right.car()));
        left = left.cdr();
        right = right.cdr();
    }
    if left != right {
        if left.is_list() && right.is_list() {
            return None;
        }
        pairs.push((left, right));
    }
    let is_constant = |head: Value| head.is_symbol() && !is_variable(heap, head);
    let (left_head, right_head) = pairs[0];
    if is_constant(left_head) && is_constant(right_head) {
        if left_head != right_head {
            return None;
        }
        pairs.remove(0);
    }
    Some(pairs)
}

/// `(rule (= left right)…)`
fn step(heap: &mut Heap, rule: &str, equations: &[Equation]) -> Result<Value, Limit> {
    const BYTES_PER_EQUATION: usize = size_of::<[Value; 8]>();
    heap.reserve(equations.len() * BYTES_PER_EQUATION)?;
    let mut entry = vec![heap.intern(rule)];
    let sign = heap.intern("=");
    for &(left, right) in equations {
        entry.push(heap.list(&[sign, left, right]));
    }
    Ok(heap.list(&entry))
}
