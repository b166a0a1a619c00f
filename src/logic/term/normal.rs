//! Terms in β-normal, η-short form, outside the heap: what is printed, or handed to Lisp.

use rustc_hash::{FxHashMap, FxHashSet};

use super::layout::{BINDER_LEVEL, LOCAL_LEVEL, State, atom_level};
use super::store::Store;
use super::types::VisibleSpine;
use crate::heap::{Kind, Limit, Value};
use crate::logic::fixity::Fixity;

/// An index into [`Normal::nodes`]. A node's parts come before it.
pub(super) type NodeId = usize;
/// The rank of a binder among all those met.
pub(super) type Binder = usize;

pub(super) enum Node {
    Atom(Value),
    Bound(Binder),
    /// The number that it is shown by.
    Unknown(usize),
    /// The head, then the arguments.
    Apply(Vec<NodeId>),
    Cons {
        element: NodeId,
        tail: NodeId,
        original: Value,
    },
    Lambda {
        binder: Binder,
        body: NodeId,
    },
}

/// All but the first make a node of the parts that were done last.
enum Task {
    Enter(Value),
    Apply { parts: usize },
    Cons { original: Value },
    Lambda(Binder),
}

/// The limits are looked at once in so many tasks, which count as so many steps.
const TASKS_PER_BATCH: usize = 1 << 10;
const STEPS_PER_BATCH: usize = 1 << 6;

/// Any number of terms that share the numbering of their unknowns. It is good until a safe point.
#[derive(Default)]
pub struct Normal {
    pub(super) nodes: Vec<Node>,
    /// Numbered from 1 in order of appearance.
    unknowns: FxHashMap<Value, usize>,
    /// The binder that each constant stands for.
    binders: FxHashMap<Value, Binder>,
    /// How often the variable of each binder occurs.
    occurrences: Vec<usize>,
    /// The variables of the abstractions that a delayed pair lay under, numbered as the unknowns are.
    loose: FxHashMap<Value, usize>,
    has_lasting_numbers: bool,
}

fn number_by_appearance(numbers: &mut FxHashMap<Value, usize>, atom: Value) -> usize {
    let next = numbers.len() + 1;
    *numbers.entry(atom).or_insert(next)
}

/// The number of an unknown for as long as it lives. It is given when first asked for.
fn lasting_number(store: &mut Store, unknown: Value) -> usize {
    let Some(state) = State::of(unknown) else { return 0 };
    if state.number() != 0 {
        return state.number();
    }
    let number = store.program.last_unknown_shown % State::MAX_NUMBER + 1;
    store.program.last_unknown_shown = number;
    store.heap.set_state(unknown, state.with_number(number).bits());
    number
}

/// The names of the binders by depth: `x1`, `x2`…, without those of the constants in the term.
#[derive(Default)]
pub(super) struct BinderNames {
    taken: FxHashSet<usize>,
    numbers: Vec<usize>,
}

impl BinderNames {
    fn avoid(&mut self, name: &str) {
        if let Some(digits) = name.strip_prefix('x')
            && !digits.starts_with(['0', '+'])
            && let Ok(number) = digits.parse()
        {
            self.taken.insert(number);
        }
    }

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
    pub(super) fn read(&mut self, store: &mut Store, term: Value) -> Result<NodeId, Limit> {
        self.nodes.clear();
        let mut tasks = vec![Task::Enter(term)];
        let mut done: Vec<NodeId> = Vec::new();
        let mut tasks_begun = 0usize;
        while let Some(task) = tasks.pop() {
            tasks_begun += 1;
            if tasks_begun.is_multiple_of(TASKS_PER_BATCH) {
                store.heap.spend(STEPS_PER_BATCH)?;
                store.heap.has_room_for(size_of_val(&self.nodes[..]) + size_of_val(&tasks[..]))?;
            }
            let node = match task {
                Task::Enter(term) => match self.enter(store, term, &mut tasks)? {
                    Some(leaf) => leaf,
                    None => continue,
                },
                Task::Apply { parts } => Node::Apply(done.split_off(done.len() - parts)),
                Task::Cons { original } => {
                    let tail = done.pop().unwrap_or_default();
                    let element = done.pop().unwrap_or_default();
                    Node::Cons { element, tail, original }
                }
                Task::Lambda(binder) => {
                    let body = done.pop().unwrap_or_default();
                    if let Some(shorter) = self.eta_reduce(store, binder, body) {
                        done.push(shorter);
                        continue;
                    }
                    Node::Lambda { binder, body }
                }
            };
            done.push(self.nodes.len());
            self.nodes.push(node);
        }
        Ok(done.pop().unwrap_or_default())
    }

    /// Gives the node of a term that has no parts, or else adds the tasks that will make it.
    fn enter(
        &mut self,
        store: &mut Store,
        term: Value,
        tasks: &mut Vec<Task>,
    ) -> Result<Option<Node>, Limit> {
        let term = store.head_normal(term)?;
        if let Some((element, tail)) = term.pair() {
            tasks.extend([Task::Cons { original: term }, Task::Enter(tail), Task::Enter(element)]);
        } else if term.is(Kind::Lambda) {
            store.heap.spend(0)?;
            let (constants, body) = store.open(term);
            for constant in constants {
                let binder = self.occurrences.len();
                self.occurrences.push(0);
                self.binders.insert(constant, binder);
                tasks.push(Task::Lambda(binder));
            }
            tasks.push(Task::Enter(body));
        } else {
            let VisibleSpine { head, arguments, .. } = store.visible_spine(&term);
            if arguments.is_empty() {
                return Ok(Some(self.leaf(store, head)));
            }
            tasks.push(Task::Apply { parts: 1 + arguments.len() });
            tasks.extend(arguments.into_iter().rev().map(Task::Enter));
            tasks.push(Task::Enter(head));
        }
        Ok(None)
    }

    fn leaf(&mut self, store: &mut Store, atom: Value) -> Node {
        if atom.is_unknown() && self.has_lasting_numbers {
            return Node::Unknown(lasting_number(store, atom));
        }
        if atom.is_unknown() {
            return Node::Unknown(number_by_appearance(&mut self.unknowns, atom));
        }
        if let Some(&binder) = self.binders.get(&atom) {
            self.occurrences[binder] += 1;
            return Node::Bound(binder);
        }
        if atom_level(atom) == BINDER_LEVEL {
            number_by_appearance(&mut self.loose, atom);
        }
        Node::Atom(atom)
    }

    /// An operator keeps its operands: `x\ a + x` reads better than `(+) a`.
    fn eta_reduce(&mut self, store: &Store, binder: Binder, body: NodeId) -> Option<NodeId> {
        let Node::Apply(parts) = &self.nodes[body] else { return None };
        let &[head, .., last] = &parts[..] else { return None };
        let ends_with_binder = matches!(self.nodes[last], Node::Bound(bound) if bound == binder);
        if !ends_with_binder || self.occurrences[binder] != 1 || self.fixity(store, head).is_some() {
            return None;
        }
        let Node::Apply(parts) = &mut self.nodes[body] else { return None };
        parts.pop();
        Some(if parts.len() == 1 { head } else { body })
    }

    pub(super) fn fixity(&self, store: &Store, node: NodeId) -> Option<Fixity> {
        let Node::Atom(atom) = self.nodes[node] else { return None };
        store.program.fixity_in_goals(store.program.id(atom)?)
    }

    /// The name of a constant that is no symbol, or of a `pi` constant.
    pub(super) fn name(&self, store: &Store, atom: Value) -> Option<String> {
        if atom.is(Kind::Eigen) {
            return Some(match self.loose.get(&atom) {
                Some(number) => format!("#x{number}"),
                None => format!("#{}", atom_level(atom) - LOCAL_LEVEL),
            });
        }
        if atom.is_nil() || atom.is_symbol() {
            return None;
        }
        let id = store.program.id(atom)?;
        Some(store.program[id].name.to_string())
    }

    pub(super) fn binder_names(&self, store: &Store) -> BinderNames {
        let mut names = BinderNames::default();
        if self.occurrences.is_empty() {
            return names;
        }
        for node in &self.nodes {
            let Node::Atom(atom) = *node else { continue };
            if let Some(symbol) = atom.as_symbol() {
                names.avoid(store.heap.symbols.name(symbol));
            } else if let Some(id) = store.program.id(atom) {
                names.avoid(&store.program[id].name);
            }
        }
        names
    }
}
