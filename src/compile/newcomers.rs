//! The built-ins that are newer than the first release, whose names programs may have taken already.
//!
//! To redefine an older built-in compiles its callers again, which cannot reach a closure, and expands
//! their macros a second time. A newcomer needs none of that. No code counts on what it means: each use asks,
//! as it runs, whether the name is still the built-in's, and if not is a call like any other.

use crate::heap::Value;
use crate::syntax::Result;
use crate::vm::{Helper, Machine};

/// Each new public function or special form belongs here. A new macro should be a special form.
pub const NEWCOMERS: &[&str] = &[
    "add-fact",
    "compare",
    "count-states",
    "counterexample",
    "defproductions",
    "defstrategy",
    "draw-states",
    "find-facts",
    "fire",
    "make-facts",
    "reachable",
    "remove-fact",
    "search",
    "transform",
    "why",
];

/// It takes a name and its twin.
pub static IS_BUILT_IN: Helper = Helper { name: "IS_BUILT_IN", function: is_built_in };

fn is_built_in(machine: &mut Machine, name: Value, twin: Value) -> Result<Value> {
    let definition = |name: Value| name.as_symbol().map(|name| machine.heap.symbols.function(name));
    Ok((definition(name) == definition(twin)).into())
}

#[cfg(test)]
mod tests {
    use super::NEWCOMERS;
    use crate::Engine;

    /// Programs that take `NAME` for themselves, with their values.
    const PROGRAMS: &[(&str, &str)] = &[
        ("(de NAME (x) (list x)) (de user () (NAME 1)) (user)", "(1)"),
        ("(de user () (NAME 1)) (de NAME (x) (list x)) (user)", "(1)"),
        ("(setq user (lambda (n) (NAME n 2 3 4 5))) (de NAME all all) (funcall user 1)", "(1 2 3 4 5)"),
        ("(let ((n 1)) (de user () (list (NAME n)))) (defmatch NAME ((:x) (1+ x))) (user)", "(2)"),
        ("(let () (eval '(de NAME () 'mine)) (NAME))", "mine"),
        ("(de user () (mapcar 'NAME '(1))) (de NAME (x) (list x)) (user)", "((1))"),
        ("(de user () (funcall #'NAME 1)) (de NAME (x) (list x)) (user)", "(1)"),
        ("(defmacro NAME (x) `',x) (NAME (a))", "(a)"),
        ("(df NAME all all) (NAME a b)", "(a b)"),
        ("(flet ((NAME (x) (list x))) (NAME 1))", "(1)"),
        ("(letn NAME ((n 3)) (if (> n 0) (NAME (1- n)) 'done))", "done"),
        ("(setq NAME 1) (list NAME (let ((NAME 2)) NAME))", "(1 2)"),
        ("(defrules NAME (NAME (NAME :x) => :x)) (rewrite 'NAME '(NAME a))", "a"),
        ("(defrules r ((?is NAME) => b)) (de NAME (x) (eq x 'a)) (rewrite 'r '(a c))", "(b c)"),
        // A loop through the name takes no stack.
        (
            "(setq go (lambda (n) (NAME n))) (de NAME (n) (if (> n 0) (funcall go (1- n)) n)) (NAME 500000)",
            "0",
        ),
        // Its callers are not compiled again.
        (
            "(setq n 0) (defmacro count () (incr n)) (de user () (NAME (count))) (de NAME (x) x) (list (user) n)",
            "(1 1)",
        ),
        // Rules notice its effects.
        (
            "(setq n 0) (de user () (NAME 1 2)) (defrules r ((two) => (p (new) (new))) ((new) => ,(user)))
             (de NAME (a b) (incr n)) (rewrite 'r '(two))",
            "(p 1 2)",
        ),
    ];

    #[test]
    fn a_program_that_has_its_own_use_for_a_new_name_is_not_disturbed() {
        for name in NEWCOMERS {
            for (program, expected) in PROGRAMS {
                let program = program.replace("NAME", name);
                let mut engine = Engine::with_max_heap(8 << 20);
                engine.capture_output();
                let value = engine.eval(&program).unwrap_or_else(|error| panic!("{program}: {error}"));
                assert_eq!(engine.print(&value).unwrap(), *expected, "{program}");
                assert_eq!(engine.take_output(), "", "{program}");
            }
        }
    }
}
