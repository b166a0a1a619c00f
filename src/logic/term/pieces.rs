//! From the packed data of a clause to terms on the heap. It may be of any depth, so nothing recurses.

use super::build::Builder;
use super::captures::{Binders, Binding};
use crate::heap::{Limit, Value};
use crate::logic::packing::{Item, Reader};
use crate::logic::typed::{Piece, Variable};

/// A term that waits for so many more of its parts.
struct Waiting {
    item: Item,
    parts_left: usize,
}

impl Builder<'_, '_> {
    pub(super) fn push_piece(&mut self, piece: &Piece) -> Result<(), Limit> {
        self.is_lasting = true;
        if piece.parameters.is_empty() {
            self.push_items(piece)?;
        } else {
            self.under(&piece.parameters, |builder| builder.push_items(piece))?;
            self.make_lambda()?;
        }
        self.is_lasting = false;
        Ok(())
    }

    fn push_items(&mut self, piece: &Piece) -> Result<(), Limit> {
        let pool = piece.pool.contents.borrow();
        let mut items = pool.bytes.read_from(piece.start);
        let first_own = self.captures.depth();
        let mut waiting: Vec<Waiting> = Vec::with_capacity(16);
        loop {
            match items.item() {
                Item::Constant(id) => self.push_constant(id),
                Item::Integer(integer) => self.push_literal(Value::int(integer.into())),
                Item::Literal(index) => self.push_literal(pool.literals[index as usize].get()),
                Item::Hole(index) => self.push_term(&piece.holes[index as usize])?,
                Item::Free(variable) => self.push_variable(variable as Variable)?,
                Item::Bound(depth) => match depth.checked_sub(piece.depth) {
                    Some(own) => self.push_binding(Binding::Bound(Binders::at(first_own + own as usize)))?,
                    None => self.push_variable(piece.outer[&depth])?,
                },
                compound => {
                    let item = self.begin(compound, &mut items);
                    waiting.push(Waiting { item, parts_left: item.parts() });
                    continue;
                }
            }
            // A term is done, which may be the last part of others.
            loop {
                let Some(Waiting { item, parts_left }) = waiting.last_mut() else { return Ok(()) };
                *parts_left -= 1;
                if *parts_left > 0 {
                    break;
                }
                match *item {
                    Item::Apply(arguments) => self.make_application(arguments as usize)?,
                    Item::List(elements) => self.make_list(elements as usize)?,
                    _ => self.make_lambda()?,
                }
                waiting.pop();
            }
        }
    }

    /// Takes in the binders that follow a binder, and the application that is the head of another.
    #[inline(always)]
    fn begin(&mut self, first: Item, items: &mut Reader) -> Item {
        match first {
            Item::Lambda(_) => {
                let mut binders = 1;
                while let Item::Lambda(_) = items.peek() {
                    items.item();
                    binders += 1;
                }
                self.enter(binders);
                first
            }
            Item::Apply(mut all) | Item::Formula { arguments: mut all, .. } => {
                while let Item::Apply(arguments) | Item::Formula { arguments, .. } = items.peek() {
                    items.item();
                    all += arguments;
                }
                Item::Apply(all)
            }
            _ => first,
        }
    }
}
