//! What names mean at a point of the source: a chain of entries, innermost first.

use bumpalo::Bump;

use crate::compile::ast::{Block, Variable};
use crate::heap::{Root, Symbol};

#[derive(Clone, Copy)]
pub(super) enum Entry<'a> {
    Variable(Symbol, &'a Variable<'a>),
    /// The box of a variable that was in scope where a rule set was defined.
    Boxed(Symbol, Root),
    Function(Symbol, &'a Variable<'a>),
    Block(&'a Block<'a>),
    Labels(&'a Labels<'a>),
    /// The a-list that a `?pat` has made, whose names are known only at run time. In a test they come
    /// before the variables around; in a body, which the reader of the source must understand, after.
    Alist {
        list: &'a Variable<'a>,
        comes_first: bool,
    },
    /// A function or a wind begins here, so a `return-from` that passes cannot just jump.
    Barrier,
}

/// Those of a `tagbody`, and the block that a `go` leaves if it cannot just jump.
pub(super) struct Labels<'a> {
    pub names: &'a [(Root, &'a Variable<'a>)],
    pub block: &'a Block<'a>,
}

/// Extending a scope leaves its copies as they were.
#[derive(Clone, Copy, Default)]
pub(super) struct Scope<'a> {
    innermost: Option<&'a Link<'a>>,
    len: usize,
}

struct Link<'a> {
    entry: Entry<'a>,
    outer: Option<&'a Link<'a>>,
}

impl<'a> Scope<'a> {
    pub fn extend(&mut self, arena: &'a Bump, entry: Entry<'a>) {
        self.innermost = Some(arena.alloc(Link { entry, outer: self.innermost }));
        self.len += 1;
    }

    pub fn len(self) -> usize {
        self.len
    }

    pub fn is_empty(self) -> bool {
        self.len == 0
    }

    pub fn entries(self) -> impl Iterator<Item = Entry<'a>> {
        std::iter::successors(self.innermost, |link| link.outer).map(|link| link.entry)
    }

    /// The entry of a variable, unless it is global or dynamic.
    pub fn lexical(self, name: Symbol) -> Option<Entry<'a>> {
        for entry in self.entries() {
            match entry {
                Entry::Variable(other, variable) if other == name && variable.dynamic.is_some() => {
                    return None;
                }
                Entry::Variable(other, _) | Entry::Boxed(other, _) if other == name => return Some(entry),
                _ => {}
            }
        }
        None
    }

    pub fn local_variable(self, name: Symbol) -> Option<&'a Variable<'a>> {
        match self.lexical(name)? {
            Entry::Variable(_, variable) => Some(variable),
            _ => None,
        }
    }

    pub fn local_function(self, name: Symbol) -> Option<&'a Variable<'a>> {
        self.entries().find_map(|entry| match entry {
            Entry::Function(other, variable) if other == name => Some(variable),
            _ => None,
        })
    }

    pub fn is_local_function(self, variable: &Variable) -> bool {
        self.entries()
            .any(|entry| matches!(entry, Entry::Function(_, function) if function.id == variable.id))
    }

    /// The a-list of a `?pat` in which `name` is looked up first, if there is one.
    pub fn alist_before(self, name: Symbol, is_lexical: bool) -> Option<&'a Variable<'a>> {
        for entry in self.entries() {
            match entry {
                Entry::Variable(other, _) if other == name => return None,
                Entry::Alist { list, comes_first } if comes_first || !is_lexical => return Some(list),
                _ => {}
            }
        }
        None
    }
}
