//! Types and equality. Many of these answer with their argument, as Le-Lisp's do.

use super::support::{argument_if, unpack};
use crate::compile::{Builtin, builtin};
use crate::heap::{Kind, Value};
use crate::syntax::Result;
use crate::vm::{Args, Class, Machine};

pub const BUILTINS: &[Builtin] = &[
    builtin("(null x)", "t if x is ().", |_, args| Ok(args.get(0).is_nil().into())),
    builtin("(not x)", "t if x is false.", |_, args| Ok(args.get(0).is_nil().into())),
    builtin("(atom x)", "t if x is not a cons.", |_, args| Ok((!args.get(0).is_cons()).into())),
    builtin("(atomp x)", "The same as atom.", |_, args| Ok((!args.get(0).is_cons()).into())),
    builtin("(symbolp x)", "t if x is a symbol or ().", |_, args| Ok(Class::Symbol.has(args.get(0)).into())),
    builtin("(listp x)", "t if x is a cons or ().", |_, args| Ok(args.get(0).is_list().into())),
    builtin("(constantp x)", "t if x is neither a cons nor a variable.", constantp),
    builtin("(consp x)", "x if it is a cons.", |_, args| argument_if(args.get(0).is_cons(), args)),
    builtin("(nlistp x)", "x if it is neither a cons nor ().", |_, args| {
        argument_if(!args.get(0).is_list(), args)
    }),
    builtin("(numberp x)", "x if it is a number.", |_, args| of_class(Class::Number, args)),
    builtin("(integerp x)", "x if it is an integer.", |_, args| of_class(Class::Integer, args)),
    builtin("(fixp x)", "The same as integerp.", |_, args| of_class(Class::Integer, args)),
    builtin("(floatp x)", "x if it is a float.", |_, args| of_class(Class::Float, args)),
    builtin("(stringp x)", "x if it is a string.", |_, args| of_class(Class::String, args)),
    builtin("(vectorp x)", "x if it is a vector.", |_, args| of_class(Class::Vector, args)),
    builtin("(variablep x)", "x if it is a symbol other than (), t and nil.", |_, args| {
        argument_if(args.get(0).as_variable().is_some(), args)
    }),
    builtin("(hash-table-p x)", "t if x is a hash table.", |_, args| Ok(args.get(0).is(Kind::Table).into())),
    builtin("(eq x y)", "t if x and y are the same object, or the same small integer.", |_, args| {
        Ok((args.get(0) == args.get(1)).into())
    }),
    builtin("(neq x y)", "t unless x and y are eq.", |_, args| Ok((args.get(0) != args.get(1)).into())),
    builtin("(equal x y)", "t if x and y have the same structure and atoms.", |machine, args| {
        Ok(machine.heap.equal(args.get(0), args.get(1))?.into())
    }),
    builtin("(nequal x y)", "t unless x and y are equal.", |machine, args| {
        Ok((!machine.heap.equal(args.get(0), args.get(1))?).into())
    }),
    builtin(
        "(compare a b)",
        "-1, 0 or 1, as a comes before, is equal to, or comes after b in one order of all data.",
        compare,
    ),
    builtin("(identity x)", "x.", |_, args| Ok(args.get(0))),
];

fn of_class(class: Class, args: Args) -> Result<Value> {
    argument_if(class.has(args.get(0)), args)
}

fn constantp(_: &mut Machine, args: Args) -> Result<Value> {
    let [x] = unpack(args);
    let is_constant = !x.is_cons() && x.as_variable().is_none();
    Ok(is_constant.into())
}

fn compare(machine: &mut Machine, args: Args) -> Result<Value> {
    let [a, b] = unpack(args);
    Ok(Value::int(machine.heap.order(a, b)? as i64))
}
