//! Code as the compiler sees it: data that stays rooted while macros run, with its source spans.

use std::cell::Cell;

use bumpalo::Bump;

use super::fault::{Fault, Result};
use super::positions::{Positions, Span};
use super::printer::brief;
use super::source::Place;
use crate::heap::{Heap, MAX_NESTING, Root, Symbol, Value};

#[derive(Clone, Copy, Debug)]
pub struct Form<'a> {
    pub root: Root,
    /// Its own span, or else that of the nearest form around it that has one.
    pub span: Option<Span<'a>>,
}

impl Form<'_> {
    pub fn value(self) -> Value {
        self.root.get()
    }

    pub fn is(self, symbol: Symbol) -> bool {
        self.value() == symbol.into()
    }

    /// Whether it is a list of this symbol and one more element.
    pub fn is_prefixed(self, symbol: Symbol) -> bool {
        self.value().operand_of(symbol).is_some()
    }

    pub fn place(self) -> Option<Place> {
        self.span.map(Span::place)
    }

    /// An error that marks this form, and shows it after `words`.
    pub fn error(self, heap: &Heap, words: &str) -> Fault {
        Fault::syntax(format!("{words}: {}", brief(heap, self.value()))).at(self.place())
    }
}

/// Takes forms apart. The roots that it pushes last until the compilation ends.
pub struct Forms<'a> {
    pub arena: &'a Bump,
    pub positions: Cell<Option<&'a Positions>>,
    depth: Cell<usize>,
    share: Share,
}

thread_local! {
    /// The size of the arenas of all the compilations under way: a macro may compile in its turn.
    static ARENA_BYTES: Cell<usize> = const { Cell::new(0) };
}

/// What one compilation has added to [`ARENA_BYTES`].
#[derive(Default)]
struct Share(Cell<usize>);

impl Drop for Share {
    fn drop(&mut self) {
        ARENA_BYTES.set(ARENA_BYTES.get() - self.0.get());
    }
}

impl<'a> Forms<'a> {
    pub fn new(arena: &'a Bump) -> Forms<'a> {
        Forms { arena, positions: Cell::new(None), depth: Cell::new(0), share: Share::default() }
    }

    /// A form for `value`, which came from somewhere within `around`.
    pub fn form(&self, heap: &mut Heap, value: Value, around: Option<Span<'a>>) -> Form<'a> {
        let own = match self.positions.get() {
            Some(positions) if value.is_cons() => positions.of_list(value),
            _ => None,
        };
        Form { root: heap.roots.push(value), span: own.or(around) }
    }

    /// The elements of a list or a vector, and the atom that ends it.
    pub fn split(&self, heap: &mut Heap, list: Form<'a>) -> Result<(&'a [Form<'a>], Form<'a>)> {
        let mut rest = match list.value().as_vector() {
            Some(elements) => heap.list(elements),
            None => list.value(),
        };
        let (length, tail) = heap.length(rest).map_err(|limit| Fault::from(limit).at(list.place()))?;
        heap.spend(length / 8 + 1)?;
        heap.has_room_for(self.count_arenas())?;
        let elements = self.arena.alloc_slice_fill_with(length, |_| {
            let span = self.positions.get().and_then(|positions| positions.of_element(rest));
            let element = self.form(heap, rest.car(), span.or(list.span));
            rest = rest.cdr();
            element
        });
        Ok((elements, self.form(heap, tail, list.span)))
    }

    /// Brings [`ARENA_BYTES`] up to date, and gives it.
    fn count_arenas(&self) -> usize {
        let own = self.arena.allocated_bytes();
        let others = ARENA_BYTES.get() - self.share.0.replace(own);
        ARENA_BYTES.set(others + own);
        others + own
    }

    /// The elements of what must be a proper list.
    pub fn elements(&self, heap: &mut Heap, list: Form<'a>) -> Result<&'a [Form<'a>]> {
        let (elements, tail) = self.split(heap, list)?;
        if !list.value().is_list() || !tail.value().is_nil() {
            return Err(list.error(heap, "a list was expected"));
        }
        Ok(elements)
    }

    /// Counts one more level of nesting, until [`Forms::leave`].
    pub fn enter(&self, form: Form) -> Result<()> {
        let is_leaf = !form.value().is_cons() && form.value().as_vector().is_none();
        self.depth.set(self.depth.get() + 1);
        if self.depth.get() <= MAX_NESTING || is_leaf {
            return Ok(());
        }
        let message = format!("code and patterns may be nested {MAX_NESTING} deep, and this is deeper");
        Err(Fault::syntax(message).at(form.place()))
    }

    pub fn leave(&self) {
        self.depth.set(self.depth.get() - 1);
    }
}
