//! The type of quoted Lisp data. It is so many lists deep around atoms of one type, as `((1 2) ())` is a
//! `list (list int)`, or else a `list datum`.

use super::types::{Type, Types};
use crate::heap::{Heap, Limit, Value, Walk};
use crate::logic::pervasives::{Class, Pervasive};

pub fn datum_type(heap: &mut Heap, types: &mut Types, datum: Value) -> Result<Type, Limit> {
    if !datum.is_list() {
        return Ok(types.built(Pervasive::type_of_atom(datum).id(), &[]));
    }
    // Each part, with the number of lists that it is an element of.
    let mut work = vec![(datum, 0)];
    let mut walk = Walk::over(datum);
    let mut deepest_list = 0;
    // The depth and the type of the first atom, which all must share.
    let mut first_atom = None;
    let mut is_uniform = true;
    while let Some((value, depth)) = work.pop() {
        walk.step(heap)?;
        if let Some((element, rest)) = value.pair() {
            is_uniform &= rest.is_list();
            work.extend([(rest, depth), (element, depth + 1)]);
        } else if value.is_nil() {
            deepest_list = deepest_list.max(depth + 1);
        } else {
            let atom = (depth, Pervasive::type_of_atom(value));
            is_uniform &= *first_atom.get_or_insert(atom) == atom;
        }
    }
    let (depth, mut ty) = match first_atom {
        None => (deepest_list, types.fresh(Class::Any)),
        Some((depth, kind)) if is_uniform && deepest_list <= depth => (depth, types.built(kind.id(), &[])),
        Some(_) => (1, types.built(Pervasive::Datum.id(), &[])),
    };
    for _ in 0..depth {
        ty = types.built(Pervasive::List.id(), &[ty]);
    }
    Ok(ty)
}
