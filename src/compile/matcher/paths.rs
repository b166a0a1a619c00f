//! The parts of the datum that a decision tree takes out, and the registers where it leaves them.

use super::registers::Halves;
use crate::compile::emit::Assembler;
use crate::vm::Reg;

/// A part of the datum, reached by `car` and `cdr`.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(super) struct Path(usize);

/// The paths to the halves of a cons.
#[derive(Clone, Copy)]
pub(super) struct Fork {
    pub car: Path,
    pub cdr: Path,
}

struct Node {
    parent: Option<Path>,
    fork: Option<Fork>,
    /// Except for a root, it means nothing until `allocate`.
    register: Reg,
}

/// The paths that any clause looks at. Each has one register, whichever branch fills it.
#[derive(Default)]
pub(super) struct Paths {
    nodes: Vec<Node>,
    roots: Vec<Path>,
}

impl Paths {
    /// There is one root for each subject.
    pub fn new(subjects: &[Reg]) -> Paths {
        let mut paths = Paths::default();
        for &subject in subjects {
            let root = paths.add(None, subject);
            paths.roots.push(root);
        }
        paths
    }

    fn add(&mut self, parent: Option<Path>, register: Reg) -> Path {
        self.nodes.push(Node { parent, fork: None, register });
        Path(self.nodes.len() - 1)
    }

    /// Records that some clause takes the cons at `path` apart.
    pub fn split(&mut self, path: Path) -> Fork {
        if let Some(fork) = self.nodes[path.0].fork {
            return fork;
        }
        let car = self.add(Some(path), Reg(0));
        let cdr = self.add(Some(path), Reg(0));
        let fork = Fork { car, cdr };
        self.nodes[path.0].fork = Some(fork);
        fork
    }

    /// The cells of one list get consecutive registers, which lets their instructions fuse.
    pub fn allocate(&mut self, asm: &mut Assembler) {
        let mut lists = self.roots.clone();
        while let Some(mut rest) = lists.pop() {
            while let Some(Fork { car, cdr }) = self.nodes[rest.0].fork {
                let halves = Halves::reserve(asm);
                self.nodes[car.0].register = halves.car;
                self.nodes[cdr.0].register = halves.cdr;
                lists.push(car);
                rest = cdr;
            }
        }
    }

    pub fn root(&self, subject: usize) -> Path {
        self.roots[subject]
    }

    pub fn parent(&self, path: Path) -> Option<Path> {
        self.nodes[path.0].parent
    }

    pub fn fork(&self, path: Path) -> Fork {
        self.nodes[path.0].fork.expect("a clause's skeleton has split each cons that the clause opens")
    }

    pub fn register(&self, path: Path) -> Reg {
        self.nodes[path.0].register
    }
}
