//! Types while they are inferred: a graph whose variables are bound in place.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::heap::with_native_stack;
use crate::logic::pervasives::{Class, Id, Pervasive};
use crate::logic::program::Program;
use crate::logic::typed::Term;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Type(usize);

#[derive(Clone)]
enum Node {
    Free(Class),
    Same(Type),
    /// A constructor, and where its arguments lie in `Types::arguments`.
    Built(Id, Range<usize>),
}

#[derive(Default)]
pub struct Types {
    nodes: Vec<Node>,
    arguments: Vec<Type>,
}

/// Turns inferred types into terms. It remembers them, so that shared parts stay shared.
#[derive(Default)]
pub struct Conversion {
    terms: FxHashMap<Type, Term>,
    /// The number that the next type variable gets.
    pub variables: usize,
}

impl Conversion {
    /// One whose type variables come after so many others.
    pub fn after(variables: usize) -> Conversion {
        Conversion { terms: FxHashMap::default(), variables }
    }
}

impl Types {
    fn add(&mut self, node: Node) -> Type {
        self.nodes.push(node);
        Type(self.nodes.len() - 1)
    }

    pub fn fresh(&mut self, class: Class) -> Type {
        self.add(Node::Free(class))
    }

    pub fn built(&mut self, kind: Id, arguments: &[Type]) -> Type {
        let start = self.arguments.len();
        self.arguments.extend(arguments);
        self.add(Node::Built(kind, start..self.arguments.len()))
    }

    pub fn instance(&mut self, ty: &Term, variables: &[Type]) -> Type {
        if let Some(variable) = ty.as_variable() {
            return variables[variable];
        }
        let mut arguments = Vec::new();
        for argument in ty.arguments() {
            arguments.push(with_native_stack(|| self.instance(argument, variables)));
        }
        self.built(ty.constant().unwrap_or(Pervasive::Datum.id()), &arguments)
    }

    /// Also makes each link on the way point straight to the root.
    fn find(&mut self, ty: Type) -> Type {
        let mut root = ty;
        while let Node::Same(next) = self.nodes[root.0] {
            root = next;
        }
        let mut link = ty;
        while let Node::Same(next) = &mut self.nodes[link.0] {
            link = std::mem::replace(next, root);
        }
        root
    }

    /// The arguments of `ty`, if it is or can become an application of `kind`.
    pub fn expect<const N: usize>(&mut self, ty: Type, kind: Pervasive) -> Option<[Type; N]> {
        let ty = self.find(ty);
        match self.nodes[ty.0].clone() {
            Node::Built(found, range) if found == kind.id() => self.arguments[range].try_into().ok(),
            Node::Free(Class::Any) => {
                let arguments = std::array::from_fn(|_| self.fresh(Class::Any));
                self.nodes[ty.0] = Node::Same(self.built(kind.id(), &arguments));
                Some(arguments)
            }
            _ => None,
        }
    }

    pub fn unify(&mut self, left: Type, right: Type) -> bool {
        let left = self.find(left);
        let right = self.find(right);
        let fits = match (self.nodes[left.0].clone(), self.nodes[right.0].clone()) {
            _ if left == right => return true,
            (Node::Free(one), Node::Free(other)) => {
                self.nodes[right.0] = Node::Free(one.max(other));
                true
            }
            (Node::Free(class), Node::Built(kind, _)) => admits(class, kind) && !self.occurs(left, right),
            (Node::Built(..), Node::Free(_)) => return self.unify(right, left),
            (Node::Built(one, lefts), Node::Built(other, rights)) => {
                one == other && self.unify_arguments(lefts, rights)
            }
            (Node::Same(_), _) | (_, Node::Same(_)) => false,
        };
        if fits {
            self.nodes[left.0] = Node::Same(right);
        }
        fits
    }

    fn unify_arguments(&mut self, lefts: Range<usize>, rights: Range<usize>) -> bool {
        for (left, right) in lefts.zip(rights) {
            if !with_native_stack(|| self.unify(self.arguments[left], self.arguments[right])) {
                return false;
            }
        }
        true
    }

    fn occurs(&mut self, variable: Type, ty: Type) -> bool {
        let mut work = vec![ty];
        let mut seen = FxHashSet::default();
        while let Some(ty) = work.pop() {
            let ty = self.find(ty);
            match &self.nodes[ty.0] {
                _ if ty == variable => return true,
                Node::Built(_, range) if !range.is_empty() && seen.insert(ty) => {
                    work.extend(&self.arguments[range.clone()]);
                }
                _ => {}
            }
        }
        false
    }

    /// The number of its nodes as a tree. `sizes` remembers those of the shared parts.
    pub fn size(&mut self, ty: Type, sizes: &mut FxHashMap<Type, usize>) -> usize {
        let ty = self.find(ty);
        let Node::Built(_, range) = self.nodes[ty.0].clone() else { return 1 };
        if let Some(&size) = sizes.get(&ty) {
            return size;
        }
        let mut size: usize = 1;
        for index in range {
            let part = with_native_stack(|| self.size(self.arguments[index], sizes));
            size = size.saturating_add(part);
        }
        sizes.insert(ty, size);
        size
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + size_of_val(&self.arguments[..])
    }

    pub fn is_free(&mut self, ty: Type) -> bool {
        let ty = self.find(ty);
        matches!(self.nodes[ty.0], Node::Free(Class::Any))
    }

    /// What an overloaded operator leaves open becomes `int`.
    pub fn convert(&mut self, ty: Type, conversion: &mut Conversion) -> Term {
        let ty = self.find(ty);
        if let Some(term) = conversion.terms.get(&ty) {
            return term.clone();
        }
        let term = match self.nodes[ty.0].clone() {
            Node::Built(kind, range) => {
                let mut arguments = Vec::new();
                for index in range {
                    arguments.push(with_native_stack(|| self.convert(self.arguments[index], conversion)));
                }
                Term::ty(kind, arguments)
            }
            Node::Free(Class::Any) => {
                conversion.variables += 1;
                Term::variable(conversion.variables - 1)
            }
            _ => Pervasive::Int.into(),
        };
        conversion.terms.insert(ty, term.clone());
        term
    }

    /// For a message.
    pub fn describe(&mut self, ty: Type, conversion: &mut Conversion, program: &Program) -> String {
        let ty = self.find(ty);
        match self.nodes[ty.0] {
            Node::Free(Class::Ordered) => "`int`, `real` or `string`".into(),
            Node::Free(Class::Numeric) => "`int` or `real`".into(),
            _ => format!("`{}`", show(&self.convert(ty, conversion), program)),
        }
    }
}

fn admits(class: Class, kind: Id) -> bool {
    match Pervasive::of(kind) {
        Some(Pervasive::Int | Pervasive::Real) => true,
        Some(Pervasive::String) => class <= Class::Ordered,
        _ => class == Class::Any,
    }
}

/// A type in the standard syntax, cut short if it is huge.
pub fn show(ty: &Term, program: &Program) -> String {
    let mut text = String::new();
    write_type(ty, program, false, &mut text);
    text
}

fn write_type(ty: &Term, program: &Program, is_enclosed: bool, text: &mut String) {
    const MAX_BYTES: usize = 300;
    if text.len() > MAX_BYTES {
        if !text.ends_with('…') {
            text.push('…');
        }
        return;
    }
    if is_enclosed {
        text.push('(');
    }
    if let Some((from, to)) = ty.as_arrow() {
        write_type(from, program, from.as_arrow().is_some(), text);
        *text += " -> ";
        write_type(to, program, false, text);
    } else if let Some(variable) = ty.as_variable() {
        write_variable(variable, text);
    } else if let Some(kind) = ty.constant() {
        *text += &program[kind].name;
        for argument in ty.arguments() {
            text.push(' ');
            write_type(argument, program, !argument.arguments().is_empty(), text);
        }
    }
    if is_enclosed {
        text.push(')');
    }
}

/// `A` to `Z`, then `A1` and so on.
fn write_variable(variable: usize, text: &mut String) {
    const LETTERS: usize = 26;
    text.push(char::from(b'A' + (variable % LETTERS) as u8));
    if variable >= LETTERS {
        *text += &(variable / LETTERS).to_string();
    }
}
