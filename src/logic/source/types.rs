//! Types while they are inferred: a graph whose variables are bound in place.
//!
//! A type that is known to have no variable is *ground*. Each of those is made once for a whole text, so most
//! of what a large module needs is to compare two numbers.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::heap::with_native_stack;
use crate::logic::pervasives::{Class, Id, Pervasive};
use crate::logic::program::Program;
use crate::logic::typed::Term;

/// An index among the nodes or, with the highest bit set, among the ground types.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Type(u32);

impl Type {
    const GROUND: u32 = 1 << 31;
    pub const PROPOSITION: Type = Type(Type::GROUND);
    pub const INT: Type = Type(Type::GROUND | 1);

    #[inline(always)]
    fn is_ground(self) -> bool {
        self.0 & Type::GROUND != 0
    }

    #[inline(always)]
    fn index(self) -> usize {
        (self.0 & !Type::GROUND) as usize
    }
}

#[derive(Clone, Copy)]
enum Node {
    Free(Class),
    Same(Type),
    /// A constructor with so many arguments. Unless it is ground, they lie in `Types::arguments`.
    Built {
        kind: Id,
        arity: u32,
        first_argument: u32,
    },
}

struct Ground {
    kind: Id,
    arguments: Box<[Type]>,
    /// The number of its nodes as a tree.
    size: usize,
    term: Term,
}

impl Ground {
    fn key(&self) -> (Id, &[Type]) {
        (self.kind, &self.arguments)
    }
}

pub struct Types {
    nodes: Vec<Node>,
    arguments: Vec<Type>,
    grounds: Vec<Ground>,
    ground_table: HashTable<Type>,
    /// By the number of each constant whose type is ground, and has been asked for.
    constants: Vec<Option<Type>>,
    /// The arguments of the types being made.
    parts: Vec<Type>,
}

impl Default for Types {
    fn default() -> Types {
        let mut types = Types {
            nodes: Vec::new(),
            arguments: Vec::new(),
            grounds: Vec::new(),
            ground_table: HashTable::new(),
            constants: Vec::new(),
            parts: Vec::new(),
        };
        for kind in [Pervasive::Proposition, Pervasive::Int] {
            types.built(kind.id(), &[]);
        }
        types
    }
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
    /// Only the ground types stay.
    pub fn forget_variables(&mut self) {
        self.nodes.clear();
        self.arguments.clear();
    }

    fn add(&mut self, node: Node) -> Type {
        self.nodes.push(node);
        Type(self.nodes.len() as u32 - 1)
    }

    #[inline(always)]
    fn node(&self, ty: Type) -> Node {
        if !ty.is_ground() {
            return self.nodes[ty.index()];
        }
        let ground = &self.grounds[ty.index()];
        Node::Built { kind: ground.kind, arity: ground.arguments.len() as u32, first_argument: 0 }
    }

    /// Those of a root.
    #[inline(always)]
    fn arguments(&self, ty: Type) -> &[Type] {
        match self.node(ty) {
            _ if ty.is_ground() => &self.grounds[ty.index()].arguments,
            Node::Built { arity, first_argument, .. } => {
                &self.arguments[first_argument as usize..][..arity as usize]
            }
            _ => &[],
        }
    }

    pub fn fresh(&mut self, class: Class) -> Type {
        self.add(Node::Free(class))
    }

    pub fn built(&mut self, kind: Id, arguments: &[Type]) -> Type {
        let start = self.parts.len();
        self.parts.extend(arguments);
        self.build_from_parts(kind, start)
    }

    /// Its arguments are the parts from `start` on, which it takes.
    fn build_from_parts(&mut self, kind: Id, start: usize) -> Type {
        let arguments = &self.parts[start..];
        let ty = if arguments.iter().all(|argument| argument.is_ground()) {
            self.ground(kind, start)
        } else {
            let first_argument = self.arguments.len() as u32;
            self.arguments.extend(arguments);
            self.add(Node::Built { kind, arity: arguments.len() as u32, first_argument })
        };
        self.parts.truncate(start);
        ty
    }

    fn ground(&mut self, kind: Id, start: usize) -> Type {
        let Types { grounds, ground_table, parts, .. } = self;
        let arguments = &parts[start..];
        let hash = FxBuildHasher.hash_one((kind, arguments));
        if let Some(&known) = ground_table.find(hash, |ty| grounds[ty.index()].key() == (kind, arguments)) {
            return known;
        }
        let parts = arguments.iter().map(|argument| &grounds[argument.index()]);
        let size = parts.clone().fold(1usize, |size, part| size.saturating_add(part.size));
        let term = Term::ty(kind, parts.map(|part| part.term.clone()).collect());
        let ty = Type(Type::GROUND | grounds.len() as u32);
        grounds.push(Ground { kind, arguments: arguments.into(), size, term });
        ground_table.insert_unique(hash, ty, |ty| FxBuildHasher.hash_one(grounds[ty.index()].key()));
        ty
    }

    /// The same as a ground type, if all its variables have become one.
    pub fn as_ground(&mut self, ty: Type) -> Option<Type> {
        let ty = self.find(ty);
        let Node::Built { kind, arity, .. } = self.node(ty) else { return None };
        if ty.is_ground() {
            return Some(ty);
        }
        let mut arguments = Vec::new();
        for index in 0..arity as usize {
            arguments.push(with_native_stack(|| self.as_ground(self.arguments(ty)[index]))?);
        }
        let ground = self.built(kind, &arguments);
        self.nodes[ty.index()] = Node::Same(ground);
        Some(ground)
    }

    pub fn instance(&mut self, ty: &Term, variables: &[Type]) -> Type {
        if let Some(variable) = ty.as_variable() {
            return variables[variable];
        }
        let start = self.parts.len();
        for argument in ty.arguments() {
            let argument = with_native_stack(|| self.instance(argument, variables));
            self.parts.push(argument);
        }
        self.build_from_parts(ty.constant().unwrap_or(Pervasive::Datum.id()), start)
    }

    /// The instance of a constant's type, which has no variable.
    #[inline]
    pub fn of_constant(&mut self, id: Id, ty: &Term) -> Type {
        let index = id.0 as usize;
        if let Some(&Some(known)) = self.constants.get(index) {
            return known;
        }
        let ground = self.instance(ty, &[]);
        self.constants.resize(self.constants.len().max(index + 1), None);
        self.constants[index] = Some(ground);
        ground
    }

    /// The root of a type. Each link on the way is made to point straight to it.
    #[inline(always)]
    pub fn find(&mut self, ty: Type) -> Type {
        if ty.is_ground() { ty } else { self.follow_links(ty) }
    }

    fn follow_links(&mut self, ty: Type) -> Type {
        let mut root = ty;
        while let Node::Same(next) = self.node(root) {
            root = next;
        }
        let mut link = ty;
        while let Node::Same(next) = self.node(link) {
            self.nodes[link.index()] = Node::Same(root);
            link = next;
        }
        root
    }

    /// The arguments of `ty`, if it is or can become an application of `kind`.
    #[inline(always)]
    pub fn expect<const N: usize>(&mut self, ty: Type, kind: Pervasive) -> Option<[Type; N]> {
        let ty = self.find(ty);
        match self.node(ty) {
            Node::Built { kind: found, .. } if found == kind.id() => self.arguments(ty).try_into().ok(),
            Node::Free(Class::Any) => {
                let arguments = std::array::from_fn(|_| self.fresh(Class::Any));
                self.nodes[ty.index()] = Node::Same(self.built(kind.id(), &arguments));
                Some(arguments)
            }
            _ => None,
        }
    }

    #[inline(always)]
    pub fn unify(&mut self, left: Type, right: Type) -> bool {
        left == right || self.unify_different(left, right)
    }

    fn unify_different(&mut self, left: Type, right: Type) -> bool {
        let left = self.find(left);
        let right = self.find(right);
        if left == right || left.is_ground() && right.is_ground() {
            return left == right;
        }
        let fits = match (self.node(left), self.node(right)) {
            (Node::Free(one), Node::Free(other)) => {
                self.nodes[right.index()] = Node::Free(one.max(other));
                true
            }
            (Node::Free(class), Node::Built { kind, .. }) => admits(class, kind) && !self.occurs(left, right),
            (Node::Built { .. }, Node::Free(_)) => return self.unify_different(right, left),
            (Node::Built { kind: one, arity, .. }, Node::Built { kind: other, .. }) => {
                one == other && self.unify_arguments(left, right, arity as usize)
            }
            (Node::Same(_), _) | (_, Node::Same(_)) => false,
        };
        if fits {
            let (link, root) = if left.is_ground() { (right, left) } else { (left, right) };
            self.nodes[link.index()] = Node::Same(root);
        }
        fits
    }

    fn unify_arguments(&mut self, left: Type, right: Type, arity: usize) -> bool {
        (0..arity).all(|index| {
            with_native_stack(|| self.unify(self.arguments(left)[index], self.arguments(right)[index]))
        })
    }

    fn occurs(&mut self, variable: Type, ty: Type) -> bool {
        /// A shared part may be visited again until so many have been.
        const UNRECORDED: usize = 16;
        let floor = self.parts.len();
        self.parts.push(ty);
        let mut seen = FxHashSet::default();
        let mut visits = 0;
        while self.parts.len() > floor
            && let Some(part) = self.parts.pop()
        {
            let part = self.find(part);
            if part == variable {
                self.parts.truncate(floor);
                return true;
            }
            visits += 1;
            if !part.is_ground() && (visits <= UNRECORDED || seen.insert(part)) {
                for index in 0..self.arguments(part).len() {
                    self.parts.push(self.arguments(part)[index]);
                }
            }
        }
        false
    }

    /// The number of its nodes as a tree. `sizes` remembers those of the shared parts.
    pub fn size(&mut self, ty: Type, sizes: &mut FxHashMap<Type, usize>) -> usize {
        let ty = self.find(ty);
        if ty.is_ground() {
            return self.grounds[ty.index()].size;
        }
        let Node::Built { arity, .. } = self.node(ty) else { return 1 };
        if let Some(&size) = sizes.get(&ty) {
            return size;
        }
        let mut size: usize = 1;
        for index in 0..arity as usize {
            let part = with_native_stack(|| self.size(self.arguments(ty)[index], sizes));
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
        matches!(self.node(ty), Node::Free(Class::Any))
    }

    /// Whether it is already known to be the type of neither a goal nor a function.
    #[inline]
    pub fn is_data(&mut self, ty: Type) -> bool {
        let ty = self.find(ty);
        match self.node(ty) {
            Node::Built { kind, .. } => kind != Pervasive::Proposition.id() && kind != Pervasive::Arrow.id(),
            node => !matches!(node, Node::Free(Class::Any)),
        }
    }

    /// What an overloaded operator leaves open becomes `int`.
    pub fn convert(&mut self, ty: Type, conversion: &mut Conversion) -> Term {
        let ty = self.find(ty);
        if ty.is_ground() {
            return self.grounds[ty.index()].term.clone();
        }
        if let Some(term) = conversion.terms.get(&ty) {
            return term.clone();
        }
        let term = match self.node(ty) {
            Node::Built { kind, arity, .. } => {
                let mut arguments = Vec::new();
                for index in 0..arity as usize {
                    arguments.push(with_native_stack(|| self.convert(self.arguments(ty)[index], conversion)));
                }
                Term::ty(kind, arguments)
            }
            Node::Free(Class::Any) => {
                conversion.variables += 1;
                Term::variable(conversion.variables - 1)
            }
            _ => self.grounds[Type::INT.index()].term.clone(),
        };
        conversion.terms.insert(ty, term.clone());
        term
    }

    /// For a message.
    pub fn describe(&mut self, ty: Type, conversion: &mut Conversion, program: &Program) -> String {
        let ty = self.find(ty);
        match self.node(ty) {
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
