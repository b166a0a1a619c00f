//! Terms as Lisp data.

use rustc_hash::FxHashMap;

use super::normal::{Binder, Node, Normal};
use super::store::Store;
use crate::heap::{Kind, Limit, Value, names};

fn is_plain_atom(term: Value) -> bool {
    term.is_number() || term.is_symbol() || term.is(Kind::String)
}

impl Normal {
    /// The term as Lisp data. A list that needs no change is shared.
    pub fn datum(&mut self, store: &mut Store, term: Value) -> Result<Value, Limit> {
        let term = term.deref();
        // The usual case: a list of atoms that came from Lisp.
        if is_plain_atom(term) || store.heap.is_proper(term)? && term.iter().all(is_plain_atom) {
            return Ok(term);
        }
        let root = self.read(store, term)?;
        let symbols = self.binder_symbols(store);
        store.heap.reserve(size_of_val(&self.nodes[..]))?;
        let mut data = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            let datum = self.node_datum(store, node, &data, &symbols);
            data.push(datum);
        }
        Ok(data[root])
    }

    /// Names each binder by its depth, which is found from the root down.
    fn binder_symbols(&self, store: &mut Store) -> FxHashMap<Binder, Value> {
        let mut names = self.binder_names(store);
        let mut symbols = FxHashMap::default();
        let mut depths = vec![0; self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate().rev() {
            let depth = depths[index];
            match *node {
                Node::Apply(ref parts) => {
                    for &part in parts {
                        depths[part] = depths[part].max(depth);
                    }
                }
                Node::Cons { element, tail, .. } => {
                    depths[element] = depth;
                    depths[tail] = depth;
                }
                Node::Lambda { binder, body } => {
                    depths[body] = depth + 1;
                    symbols.insert(binder, store.heap.intern(&names.at(depth)));
                }
                _ => {}
            }
        }
        symbols
    }

    /// `data` has the datum of each node before this one.
    fn node_datum(
        &self,
        store: &mut Store,
        node: &Node,
        data: &[Value],
        symbols: &FxHashMap<Binder, Value>,
    ) -> Value {
        match *node {
            Node::Atom(atom) => match self.name(store, atom) {
                Some(name) => store.heap.intern(&name),
                None => atom,
            },
            // A variable that an η-reduction has dropped has no symbol, and is in no list.
            Node::Bound(binder) => symbols.get(&binder).copied().unwrap_or(Value::NIL),
            Node::Unknown(number) => store.heap.intern(&format!(":_{number}")),
            Node::Apply(ref parts) => {
                let elements: Vec<_> = parts.iter().map(|&part| data[part]).collect();
                store.heap.list(&elements)
            }
            Node::Cons { element, tail, original } => {
                let is_unchanged = original.pair() == Some((data[element], data[tail]));
                if is_unchanged { original } else { store.heap.cons(data[element], data[tail]) }
            }
            Node::Lambda { binder, body } => {
                let mut inner_parameters = Value::NIL;
                let mut form = data[body];
                // Consecutive binders share one `lambda`.
                if let Node::Lambda { .. } = self.nodes[body] {
                    let after_keyword = form.cdr();
                    inner_parameters = after_keyword.car();
                    form = after_keyword.cdr().car();
                }
                let parameters = store.heap.cons(symbols[&binder], inner_parameters);
                store.heap.list(&[names::LAMBDA.into(), parameters, form])
            }
        }
    }
}
