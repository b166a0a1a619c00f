//! `rewrite` indents what it changes as a plain printer would indent the whole form.

use std::fs;
use std::process::Command;

use fastrand::Rng;

use crate::support::BINARY;

/// Some heads of Emacs Lisp, each with the length of its header if it has a body.
const HEADS: [(&str, Option<usize>); 6] =
    [("list", None), ("or", None), ("concat", None), ("progn", Some(0)), ("when", Some(1)), ("if", Some(2))];

/// A call whose first arguments are beside its head, and whose others have a line each.
#[derive(Clone)]
struct Call {
    head: usize,
    beside: usize,
    arguments: Vec<Option<Call>>,
}

impl Call {
    fn random(rng: &mut Rng, depth: usize) -> Call {
        let beside = rng.usize(..3);
        let mut arguments = Vec::new();
        for rank in 1..=rng.usize(1..5) {
            let is_call = depth > 0 && rank >= beside && rng.bool();
            arguments.push(is_call.then(|| Call::random(rng, depth - 1)));
        }
        Call { head: rng.usize(..HEADS.len()), beside, arguments }
    }

    fn rename(&mut self, old: usize, new: usize) {
        if self.head == old {
            self.head = new;
        }
        for call in self.arguments.iter_mut().flatten() {
            call.rename(old, new);
        }
    }

    fn print(&self, out: &mut String) {
        let column = |out: &str| out.len() - out.rfind('\n').map_or(0, |end| end + 1);
        let (name, header) = HEADS[self.head];
        let bracket = column(out);
        let mut aligned = if self.beside > 0 { bracket + name.len() + 2 } else { bracket + 1 };
        out.push('(');
        out.push_str(name);
        for (rank, argument) in (1..).zip(&self.arguments) {
            if rank <= self.beside {
                out.push(' ');
            } else {
                aligned = match header {
                    Some(header) if rank <= header => bracket + 4,
                    Some(header) if rank == header + 1 => bracket + 2,
                    _ => aligned,
                };
                out.push('\n');
                out.push_str(&" ".repeat(aligned));
            }
            match argument {
                Some(call) => call.print(out),
                None => out.push('x'),
            }
        }
        out.push(')');
    }
}

fn printed(calls: &[Call]) -> String {
    let mut out = String::new();
    for call in calls {
        call.print(&mut out);
        out.push('\n');
    }
    out
}

#[test]
fn any_head_may_take_the_place_of_any_other() {
    let mut rng = Rng::with_seed(1);
    let scratch = tempfile::tempdir().unwrap();
    let path = scratch.path().join("calls.el");
    for (old, (old_name, _)) in HEADS.into_iter().enumerate() {
        for (new, (new_name, _)) in HEADS.into_iter().enumerate() {
            let mut calls: Vec<Call> = (0..10).map(|_| Call::random(&mut rng, 4)).collect();
            fs::write(&path, printed(&calls)).unwrap();
            let names = [old_name, new_name];
            let done = Command::new(BINARY).arg("rewrite").args(names).arg(&path).output().unwrap();
            for call in &mut calls {
                call.rename(old, new);
            }
            assert_eq!(String::from_utf8_lossy(&done.stdout), printed(&calls), "{names:?}");
        }
    }
}
