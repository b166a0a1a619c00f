//! What the prelude needs to run patterns and templates, and `explain`.

use crate::compile::{Builtin, Compiler, Mode, Note, Refusal, bound, explainer, instantiator, matcher};
use crate::heap::{Heap, Value};
use crate::syntax::{Result, brief};
use crate::vm::{Args, Machine};

pub const BUILTINS: &[Builtin<Compiler>] = &[
    bound("(explain pattern datum)", "Shows how far a match gets: which part refuses what.", explain),
    bound("(%first-matcher pattern)", "", |machine, compiler, args| {
        matcher(machine, compiler, args.get(0), Mode::First)
    }),
    bound("(%all-matcher pattern)", "", |machine, compiler, args| {
        matcher(machine, compiler, args.get(0), Mode::All)
    }),
    bound("(%count-matcher pattern)", "", |machine, compiler, args| {
        matcher(machine, compiler, args.get(0), Mode::Count)
    }),
    bound("(%instantiator template alist)", "", |machine, compiler, args| {
        instantiator(machine, compiler, args.get(0), args.get(1))
    }),
];

fn explain(machine: &mut Machine, compiler: &Compiler, args: Args) -> Result<Value> {
    let (function, notes) = machine.with_roots(|machine| {
        let pattern = machine.heap.roots.push(args.get(0));
        explainer(machine, compiler, pattern)
    })?;
    let answer = machine.call(function, &[args.get(1)])?;
    if let Some(&[number, datum, list]) = answer.as_vector() {
        let note = &notes[number.int_value() as usize];
        let text = refusal(&machine.heap, note, datum, list);
        machine.write(&text)?;
        return Ok(Value::NIL);
    }
    if answer.is_cons() {
        let alist = brief(&machine.heap, answer);
        machine.write(&format!("It matches, with {alist}.\n"))?;
    } else {
        machine.write("It matches.\n")?;
    }
    Ok(answer)
}

/// Says why the pattern of a note refused `datum`, which lies in `list`.
fn refusal(heap: &Heap, note: &Note, datum: Value, list: Value) -> String {
    let pattern = brief(heap, note.pattern.get());
    let shown = brief(heap, datum);
    let reason = match note.refusal {
        Refusal::Element => format!("{pattern} refuses {shown}"),
        Refusal::Run => format!("{pattern} fits no beginning of {shown}"),
        Refusal::Missing if datum.is_nil() => format!("the list ends where {pattern} is due"),
        Refusal::Missing if datum == list => format!("{shown} is not a list"),
        Refusal::Missing => format!("the list ends in the atom {shown} where {pattern} is due"),
        Refusal::Surplus => format!("the pattern ends, but the datum goes on with {shown}"),
        Refusal::Test => format!("the test of {pattern} is false"),
    };
    let mut text = format!("No match. At the furthest point reached, {reason}.\n");
    if let Some(around) = &note.within {
        text += &format!("  in {}\n  against {}\n", brief(heap, around.get()), brief(heap, list));
    }
    text
}
