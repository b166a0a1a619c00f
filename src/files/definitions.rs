//! The names to which a file gives a meaning of its own.
//!
//! A rule sees one top-level form, and the built-in ones take `inc` or `zero?` for the standard function.
//! Where another form defines or imports that name, they must keep out of the whole file.

use rustc_hash::FxHashSet;

use super::read::{Atom, Kind, Tree};

/// The forms in which any name may be one that is imported, or shadowed.
const DECLARATIONS: [&str; 6] = ["ns", "require", "import", "use-modules", "define-module", "defpackage"];

/// Those of one file. There may be too many, which only costs findings.
pub struct Definitions(FxHashSet<String>);

impl Definitions {
    pub fn of(tree: &Tree) -> Definitions {
        let mut names = FxHashSet::default();
        for root in tree.roots().filter(|&root| tree.nodes[root].kind == Kind::List) {
            let mut elements = tree.children(root);
            let Some(head) = elements.next().and_then(|head| name_of(tree, head)) else { continue };
            if DECLARATIONS.contains(&head.as_str()) {
                names.extend((root..tree.after(root)).filter_map(|node| name_of(tree, node)));
            } else if head.starts_with("def") || head.starts_with("cl-def") {
                names.extend(elements.next().and_then(|subject| defined_by(tree, subject)));
            }
        }
        Definitions(names)
    }

    pub fn include(&self, name: &str) -> bool {
        self.0.contains(name)
    }
}

/// The name in what a definition starts with: `f`, `(f x)`, `'f` or `^:private f`.
fn defined_by(tree: &Tree, mut node: usize) -> Option<String> {
    loop {
        node = match tree.nodes[node].kind {
            Kind::List => tree.children(node).next()?,
            Kind::Prefix => tree.children(node).last()?,
            _ => return name_of(tree, node),
        };
    }
}

/// That of a symbol, without the marks with which a package names one: `#:car`.
fn name_of(tree: &Tree, node: usize) -> Option<String> {
    let kind = tree.nodes[node].kind;
    if !kind.is_atom() {
        return None;
    }
    match tree.lexer.atom(kind, tree.text(node)) {
        Atom::Symbol(name) => Some(name.strip_prefix("#:").unwrap_or(&name).to_owned()),
        _ => None,
    }
}
