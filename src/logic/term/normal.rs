//! Terms in β-normal, η-short form, outside the heap: what is printed, or handed to Lisp.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{BINDER_LEVEL, LOCAL_LEVEL, State, Store, atom_level};
use crate::heap::{Kind, Limit, Value, names};

/// A node's parts come before it in [`Normal::nodes`].
pub(super) enum Node {
    Atom(Value),
    /// By its rank among all the binders met.
    Bound(usize),
    /// Numbered from 1 in order of appearance.
    Unknown(usize),
    /// The head, then the arguments.
    Apply(Vec<usize>),
    /// The element, the tail, and the cons itself.
    Cons(usize, usize, Value),
    Lambda(usize, usize),
}

enum Task {
    Enter(Value),
    Apply(usize),
    Cons(Value),
    Lambda(usize),
}

/// Any number of terms that share the numbering of their unknowns. It is good until a safe point.
#[derive(Default)]
pub struct Normal {
    pub(super) nodes: Vec<Node>,
    unknowns: FxHashMap<Value, usize>,
    binders: FxHashMap<Value, usize>,
    occurrences: Vec<usize>,
    /// The variables of the abstractions that a delayed pair lay under, in order of appearance.
    loose: FxHashMap<Value, usize>,
    has_lasting_numbers: bool,
}

/// The number of an unknown for as long as it lives. It is given when first asked for.
fn lasting_number(store: &mut Store, unknown: Value) -> usize {
    let Some(state) = State::of(unknown) else { return 0 };
    if state.number() != 0 {
        return state.number();
    }
    let number = store.program.last_unknown_shown % State::LAST_NUMBER + 1;
    store.program.last_unknown_shown = number;
    store.heap.set_state(unknown, state.with_number(number).0);
    number
}

/// The names of the binders by depth: `x1`, `x2`…, without those of the constants in the term.
pub(super) struct BinderNames {
    taken: FxHashSet<usize>,
    numbers: Vec<usize>,
}

impl BinderNames {
    /// The outermost binder has depth 0.
    pub fn at(&mut self, depth: usize) -> String {
        while self.numbers.len() <= depth {
            let mut number = self.numbers.last().map_or(1, |last| last + 1);
            while self.taken.contains(&number) {
                number += 1;
            }
            self.numbers.push(number);
        }
        format!("x{}", self.numbers[depth])
    }
}

impl Normal {
    /// One that numbers each unknown as the others of its kind do, so that a trace can be followed.
    pub fn with_lasting_numbers() -> Normal {
        Normal { has_lasting_numbers: true, ..Normal::default() }
    }

    /// Fills `nodes`, and gives the root.
    pub(super) fn read(&mut self, store: &mut Store, term: Value) -> Result<usize, Limit> {
        self.nodes.clear();
        let (mut tasks, mut done, mut turns) = (vec![Task::Enter(term)], Vec::new(), 0usize);
        while let Some(task) = tasks.pop() {
            turns += 1;
            if turns.is_multiple_of(1 << 10) {
                store.heap.spend(1 << 6)?;
                store.heap.has_room_for(size_of_val(&self.nodes[..]) + size_of_val(&tasks[..]))?;
            }
            let node = match task {
                Task::Enter(term) => match self.enter(store, term, &mut tasks)? {
                    Some(leaf) => leaf,
                    None => continue,
                },
                Task::Apply(count) => Node::Apply(done.split_off(done.len() - count)),
                Task::Cons(cons) => {
                    let (tail, element) = (done.pop().unwrap_or_default(), done.pop().unwrap_or_default());
                    Node::Cons(element, tail, cons)
                }
                Task::Lambda(binder) => {
                    let body = done.pop().unwrap_or_default();
                    if let Some(shorter) = self.eta_reduce(store, binder, body) {
                        done.push(shorter);
                        continue;
                    }
                    Node::Lambda(binder, body)
                }
            };
            done.push(self.nodes.len());
            self.nodes.push(node);
        }
        Ok(done.pop().unwrap_or_default())
    }

    fn enter(
        &mut self,
        store: &mut Store,
        term: Value,
        tasks: &mut Vec<Task>,
    ) -> Result<Option<Node>, Limit> {
        let term = store.head_normal(term)?;
        if let Some((element, tail)) = term.pair() {
            tasks.extend([Task::Cons(term), Task::Enter(tail), Task::Enter(element)]);
        } else if term.is(Kind::Lambda) {
            store.heap.spend(0)?;
            let (binders, body) = store.open(term);
            for binder in binders {
                self.binders.insert(binder, self.occurrences.len());
                tasks.push(Task::Lambda(self.occurrences.len()));
                self.occurrences.push(0);
            }
            tasks.push(Task::Enter(body));
        } else {
            let (head, _, arguments) = store.visible_spine(&term);
            if arguments.is_empty() {
                return Ok(Some(self.leaf(store, head)));
            }
            tasks.push(Task::Apply(1 + arguments.len()));
            tasks.extend(arguments.into_iter().rev().chain([head]).map(Task::Enter));
        }
        Ok(None)
    }

    fn leaf(&mut self, store: &mut Store, atom: Value) -> Node {
        if atom.is_unknown() && self.has_lasting_numbers {
            return Node::Unknown(lasting_number(store, atom));
        }
        if atom.is_unknown() {
            let next = self.unknowns.len() + 1;
            return Node::Unknown(*self.unknowns.entry(atom).or_insert(next));
        }
        let Some(&binder) = self.binders.get(&atom) else {
            if atom_level(atom) == BINDER_LEVEL {
                let next = self.loose.len() + 1;
                self.loose.entry(atom).or_insert(next);
            }
            return Node::Atom(atom);
        };
        self.occurrences[binder] += 1;
        Node::Bound(binder)
    }

    /// An operator keeps its operands: `x\ a + x` reads better than `(+) a`.
    fn eta_reduce(&mut self, store: &Store, binder: usize, body: usize) -> Option<usize> {
        let Node::Apply(parts) = &self.nodes[body] else { return None };
        let is_last = matches!(self.nodes[*parts.last()?], Node::Bound(last) if last == binder);
        if !is_last || self.occurrences[binder] != 1 || self.fixity(store, parts[0]).is_some() {
            return None;
        }
        let Node::Apply(parts) = &mut self.nodes[body] else { return None };
        parts.pop();
        Some(if let [head] = parts[..] { head } else { body })
    }

    /// The name of a constant that is no symbol, or of a `pi` constant.
    pub(super) fn name(&self, store: &Store, atom: Value) -> Option<String> {
        if atom.is(Kind::Eigen) {
            return Some(match self.loose.get(&atom) {
                Some(number) => format!("#x{number}"),
                None => format!("#{}", atom_level(atom) - LOCAL_LEVEL),
            });
        }
        let id = store.program.id(atom).filter(|_| !atom.is_nil() && !atom.is_symbol())?;
        Some(store.program[id].name.to_string())
    }

    pub(super) fn binder_names(&self, store: &Store) -> BinderNames {
        let mut names = BinderNames { taken: FxHashSet::default(), numbers: Vec::new() };
        if self.occurrences.is_empty() {
            return names;
        }
        for node in &self.nodes {
            let Node::Atom(atom) = *node else { continue };
            let name: &str = match (atom.as_symbol(), store.program.id(atom)) {
                (Some(symbol), _) => store.heap.symbols.name(symbol),
                (_, Some(id)) => &store.program[id].name,
                _ => continue,
            };
            let digits = name.strip_prefix('x').filter(|digits| !digits.starts_with(['0', '+']));
            names.taken.extend(digits.and_then(|digits| digits.parse::<usize>().ok()));
        }
        names
    }

    /// The term as Lisp data. A list that needs no change is shared.
    pub fn datum(&mut self, store: &mut Store, term: Value) -> Result<Value, Limit> {
        // The usual case: a list of atoms that came from Lisp.
        let (term, is_plain) =
            (term.deref(), |atom: Value| atom.is_number() || atom.is_symbol() || atom.is(Kind::String));
        if is_plain(term) || store.heap.is_proper(term)? && term.iter().all(is_plain) {
            return Ok(term);
        }
        let root = self.read(store, term)?;
        let (mut depths, mut binders) = (vec![0; self.nodes.len()], FxHashMap::default());
        let mut binder_names = self.binder_names(store);
        for (index, node) in self.nodes.iter().enumerate().rev() {
            let depth = depths[index];
            match node {
                Node::Apply(parts) => parts.iter().for_each(|&part| depths[part] = depths[part].max(depth)),
                Node::Cons(element, tail, _) => (depths[*element], depths[*tail]) = (depth, depth),
                Node::Lambda(binder, body) => {
                    depths[*body] = depth + 1;
                    binders.insert(*binder, store.heap.intern(&binder_names.at(depth)));
                }
                _ => {}
            }
        }
        store.heap.reserve(size_of_val(&self.nodes[..]))?;
        let mut data: Vec<Value> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            data.push(match *node {
                Node::Atom(atom) => self.name(store, atom).map_or(atom, |name| store.heap.intern(&name)),
                Node::Bound(binder) => binders.get(&binder).copied().unwrap_or(Value::NIL),
                Node::Unknown(number) => store.heap.intern(&format!(":_{number}")),
                Node::Apply(ref parts) => {
                    store.heap.list(&parts.iter().map(|&part| data[part]).collect::<Vec<_>>())
                }
                Node::Cons(element, tail, cons) if cons.pair() == Some((data[element], data[tail])) => cons,
                Node::Cons(element, tail, _) => store.heap.cons(data[element], data[tail]),
                Node::Lambda(binder, body) => {
                    let (inner, body) = match self.nodes[body] {
                        Node::Lambda(..) => (data[body].cdr().car(), data[body].cdr().cdr().car()),
                        _ => (Value::NIL, data[body]),
                    };
                    let parameters = store.heap.cons(binders[&binder], inner);
                    store.heap.list(&[names::LAMBDA.into(), parameters, body])
                }
            });
        }
        Ok(data[root])
    }
}
