//! Holds a bracket or a prefix to what its dialect lets it contain.

use rustc_hash::FxHashMap;

use super::forms::Forms;
use super::obstacle::Obstacle;
use super::piece::Id;
use super::traits::label_number;
use crate::files::read::{Contents, Kind, Need, Prefix, Role};
use crate::heap::{Heap, Value};
use crate::syntax::Result;

/// What forbids `count` expressions to take the place of the one at `index` in `list`.
///
/// The list as a whole could hide such faults, as two splices in one map keep its length even.
pub fn has_room(forms: &Forms, list: Id, index: usize, count: usize) -> Result<(), Obstacle> {
    if count == 1 {
        return Ok(());
    }
    let is_after_dot = index > 0 && forms.is_dot(forms.items(list)[index - 1].expr);
    if forms[list].kind == Kind::Prefix || is_after_dot {
        return Err(Obstacle::Splice);
    }
    let contents = forms.contents(list);
    let fits = match contents {
        Contents::Map | Contents::Structure | Contents::Branches | Contents::SplicedBranches => {
            count % 2 == 1
        }
        Contents::Complex | Contents::Propertized | Contents::Slots | Contents::AtMost(_) => false,
        _ => true,
    };
    if fits { Ok(()) } else { Err(Obstacle::Contents(contents)) }
}

/// Whether `id` is Clojure's `#?@(…)`.
pub fn is_spliced_branches(forms: &Forms, id: Id) -> bool {
    forms.contents(id) == Contents::SplicedBranches
}

/// The rule that the elements of `id` break, if there is one. Those inside them are not looked at.
pub fn breach(heap: &mut Heap, forms: &mut Forms, id: Id) -> Result<Option<Obstacle>> {
    let kind = forms[id].kind;
    if kind.is_atom() {
        return Ok(None);
    }
    let inner = forms.inner_traits(id);
    let hides_backquotes = kind == Kind::Tagged || forms.has_role(id, Role::Evaluation);
    if forms.dialect().needs_backquotes && hides_backquotes && inner.commas > 0 {
        return Ok(Some(Obstacle::StrayComma));
    }
    if forms.is_function(id) && inner.has_function {
        return Ok(Some(Obstacle::NestedFunction));
    }
    let elements: Vec<Id> = forms.items(id).iter().map(|item| item.expr).collect();
    if let Some(obstacle) = bad_punctuation(forms, kind, &elements) {
        return Ok(Some(obstacle));
    }
    if let Some(prefix) = forms.prefix(id) {
        let obstacle = bad_operand(heap, forms, prefix, &elements);
        return Ok(obstacle.or_else(|| bad_detached_bracket(heap, forms, id)));
    }
    let contents = forms.contents(id);
    // Nobody knows what a conditional leaves of a bracket's order.
    if contents == Contents::Any || elements.iter().any(|&element| forms.is_conditional(element)) {
        return Ok(None);
    }
    if !holds(heap, forms, contents, &elements) {
        return Ok(Some(Obstacle::Contents(contents)));
    }
    let elements_per_key = match contents {
        Contents::Set => 1,
        Contents::Map => 2,
        _ => return Ok(None),
    };
    let keys = elements.iter().step_by(elements_per_key);
    let is_repeated = has_duplicate(heap, keys.map(|&key| forms.value(key)))?;
    Ok(is_repeated.then_some(Obstacle::Duplicate))
}

fn bad_punctuation(forms: &Forms, kind: Kind, elements: &[Id]) -> Option<Obstacle> {
    let is_stray = |&element: &Id| match forms[element].kind {
        Kind::PrefixName => true,
        Kind::Output => kind != Kind::Prefix,
        _ => kind != Kind::List && forms.is_dot(element),
    };
    if elements.iter().any(is_stray) {
        return Some(Obstacle::StrayPunctuation);
    }
    let dot = elements.iter().position(|&element| forms.is_dot(element))?;
    let has_no_dot = |elements: &[Id]| !elements.iter().any(|&element| forms.is_dot(element));
    let after = &elements[dot + 1..];
    let is_well_placed = match *after {
        [tail] if forms.dialect().needs_list_to_splice && forms.has_role(tail, Role::Splice) => {
            return Some(Obstacle::StraySplice);
        }
        [_] => has_no_dot(after),
        [head, second, _, ..] if forms.dialect().has_infix && forms.is_dot(second) => {
            !forms.is_dot(head) && has_no_dot(&after[2..])
        }
        _ => after.iter().any(|&element| forms.is_conditional(element)),
    };
    (dot == 0 || !is_well_placed).then_some(Obstacle::Splice)
}

fn bad_operand(heap: &Heap, forms: &Forms, prefix: Prefix, operands: &[Id]) -> Option<Obstacle> {
    let first = *operands.first()?;
    if prefix.role == Role::Backquote
        && forms.dialect().needs_list_to_splice
        && forms.has_role(first, Role::Splice)
    {
        return Some(Obstacle::StraySplice);
    }
    let is_output = |&operand: &Id| forms[operand].kind == Kind::Output;
    if prefix.operands == [Need::Package] {
        let is_word = forms[first].kind == Kind::Word && !forms.opener(first).starts_with(b"#");
        let is_sound = match &operands[1..] {
            [] if is_word => !forms.opener(first)[1..].contains(&b':'),
            [] => !is_output(&first),
            [second] => is_word && is_output(second),
            _ => false,
        };
        return (!is_sound).then_some(Obstacle::Operand(Need::Package));
    }
    if operands.iter().any(is_output) {
        return Some(Obstacle::StrayPunctuation);
    }
    if prefix.role == Role::Label && label_number(forms.opener(first), b'#').is_some() {
        return Some(Obstacle::LabelAfterUse);
    }
    let mut needs = prefix.operands.iter().zip(operands);
    let unmet = needs.find(|&(&need, &operand)| !meets(heap, forms, need, operand));
    unmet.map(|(&need, _)| Obstacle::Operand(need))
}

/// Common Lisp lets a comment stand between `#2A` and its rows. The tag is then a prefix, with the same rule.
fn bad_detached_bracket(heap: &Heap, forms: &Forms, prefixed: Id) -> Option<Obstacle> {
    let tag = forms.opener(prefixed);
    if !tag.last().is_some_and(u8::is_ascii_alphabetic) {
        return None;
    }
    let contents = forms.dialect().contents(&[tag, b"("].concat())?;
    let operand = forms.items(prefixed).first()?.expr;
    if matches!(contents, Contents::Any | Contents::Array(0)) {
        return None;
    }
    let elements: Vec<Id> = forms.items(operand).iter().map(|item| item.expr).collect();
    let is_sound = forms[operand].kind == Kind::List && holds(heap, forms, contents, &elements);
    (!is_sound).then_some(Obstacle::Contents(contents))
}

fn meets(heap: &Heap, forms: &Forms, need: Need, operand: Id) -> bool {
    let kind = forms[operand].kind;
    let opener = forms.opener(operand);
    let is_map = forms.contents(operand) == Contents::Map;
    let is_name = is_symbol(forms, operand) && !matches!(opener, b"nil" | b"true" | b"false");
    let is_chosen = forms.contents(operand) == Contents::Branches;
    match need {
        Need::Any | Need::Package => true,
        Need::Feature => is_feature(heap, forms, operand),
        Need::Metadata => {
            let is_marked_map = kind == Kind::Prefix && (opener.starts_with(b"#:") || opener.ends_with(b"^"));
            is_name || is_map || is_marked_map || is_chosen || matches!(kind, Kind::String | Kind::Vector)
        }
        Need::MetadataHolder => match forms.prefix(operand) {
            Some(prefix) => prefix.operands != [Need::String],
            None => !kind.is_atom() || (is_name && !opener.starts_with(b":")),
        },
        Need::Map => is_map,
        Need::String => kind == Kind::String || is_chosen,
    }
}

/// Whether `id` is a symbol or a keyword to the dialect too.
fn is_symbol(forms: &Forms, id: Id) -> bool {
    let is_word = matches!(forms[id].kind, Kind::Word | Kind::FoldedWord);
    is_word && !forms.value(id).is_number() && !forms.dialect().is_odd_constant(forms.opener(id))
}

fn is_feature(heap: &Heap, forms: &Forms, feature: Id) -> bool {
    let mut pending = vec![feature];
    while let Some(feature) = pending.pop() {
        match (forms[feature].kind, forms.items(feature)) {
            (Kind::List, [head, operands @ ..]) => {
                let name = forms.value(head.expr).as_symbol().map_or("", |head| heap.symbols.name(head));
                match name.rsplit(':').next() {
                    Some("and" | "or") => {}
                    Some("not") if operands.len() == 1 => {}
                    _ => return false,
                }
                pending.extend(operands.iter().map(|operand| operand.expr));
            }
            (Kind::List, []) => {}
            _ if forms.has_role(feature, Role::Evaluation) || forms.is_conditional(feature) => {}
            _ if is_symbol(forms, feature) => {}
            _ => return false,
        }
    }
    true
}

fn holds(heap: &Heap, forms: &Forms, contents: Contents, elements: &[Id]) -> bool {
    let kind = |id: Id| forms[id].kind;
    let is_sequence = |id: Id| matches!(kind(id), Kind::List | Kind::Vector);
    let is_keyword = |id: Id| kind(id) == Kind::Word && forms.opener(id).starts_with(b":");
    let is_computed = |id: Id| forms.has_role(id, Role::Evaluation);
    let is_number = |id: Id| (kind(id) == Kind::Word && !is_symbol(forms, id)) || is_computed(id);
    let all = |test: &dyn Fn(Id) -> bool| elements.iter().all(|&element| test(element));
    match contents {
        Contents::Any | Contents::Function | Contents::Set => true,
        Contents::Map => elements.len().is_multiple_of(2),
        Contents::Branches => elements.chunks(2).all(|branch| matches!(*branch, [key, _] if is_keyword(key))),
        Contents::SplicedBranches => elements
            .chunks(2)
            .all(|branch| matches!(*branch, [key, forms] if is_keyword(key) && is_sequence(forms))),
        Contents::Entries => {
            all(&|entry| matches!(forms.items(entry), [_, dot, _] if forms.is_dot(dot.expr)))
        }
        Contents::Integers(least, most) => {
            all(&|element| forms.value(element).as_int().is_some_and(|value| (least..=most).contains(&value)))
        }
        Contents::Floats => all(&|element| is_number(element) && !forms.value(element).is_integer()),
        Contents::Numbers => all(&is_number),
        Contents::Complex => elements.len() == 2 && all(&is_number),
        Contents::Array(rank) => is_rectangular(forms, elements, rank),
        Contents::AtMost(length) => elements.len() <= length && (length == 0 || !elements.is_empty()),
        Contents::Record => {
            elements.first().is_some_and(|&name| is_symbol(forms, name) || kind(name) == Kind::List)
        }
        Contents::RecordOrTable => !elements.is_empty() && has_paired_data(heap, forms, elements),
        Contents::Structure => {
            let mut names = elements.iter().take(1).chain(elements.iter().skip(1).step_by(2));
            elements.len() % 2 == 1 && names.all(|&name| is_symbol(forms, name))
        }
        Contents::Propertized => match elements {
            [string, runs @ ..] => {
                kind(*string) == Kind::String && runs.chunks(3).all(|run| is_run(forms, run))
            }
            [] => false,
        },
        Contents::Slots => !elements.is_empty(),
    }
}

fn is_rectangular(forms: &Forms, rows: &[Id], rank: usize) -> bool {
    let mut level = rows.to_vec();
    for _ in 1..rank {
        let Some(&first) = level.first() else { break };
        let length = |row: Id| match forms[row].kind {
            Kind::List | Kind::Vector => Some(forms.items(row).len()),
            Kind::String => forms.value(row).char_count(),
            _ => forms.value(row).is_nil().then_some(0),
        };
        if level.iter().any(|&row| length(row).is_none() || length(row) != length(first)) {
            return false;
        }
        level = level.iter().flat_map(|&row| forms.items(row)).map(|item| item.expr).collect();
    }
    true
}

/// Emacs's `#s(hash-table data (key value…))`.
fn has_paired_data(heap: &Heap, forms: &Forms, fields: &[Id]) -> bool {
    let is_named =
        |id: Id, name: &str| forms.value(id).as_symbol().is_some_and(|own| heap.symbols.name(own) == name);
    let is_sound = |property: &[Id]| match *property {
        [key, data] => !is_named(key, "data") || is_property_list(forms, data),
        _ => false,
    };
    !is_named(fields[0], "hash-table") || fields[1..].chunks(2).all(is_sound)
}

fn is_run(forms: &Forms, run: &[Id]) -> bool {
    let [start, end, properties] = *run else { return false };
    forms.value(start).is_int() && forms.value(end).is_int() && is_property_list(forms, properties)
}

fn is_property_list(forms: &Forms, id: Id) -> bool {
    let is_shared = forms.has_role(id, Role::Label) || label_number(forms.opener(id), b'#').is_some();
    let value = forms.value(id);
    is_shared || (value.is_list() && value.iter().count().is_multiple_of(2))
}

fn has_duplicate(heap: &mut Heap, keys: impl Iterator<Item = Value>) -> Result<bool> {
    let mut by_hash: FxHashMap<u64, Vec<Value>> = FxHashMap::default();
    for key in keys {
        let alike = by_hash.entry(key.structural_hash()).or_default();
        for &other in &*alike {
            if heap.equal(key, other)? {
                return Ok(true);
            }
        }
        alike.push(key);
    }
    Ok(false)
}
