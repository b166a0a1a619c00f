//! The parts of a redex that its rule would only build again.
//!
//! In `((twice (o :n)) => (o (o :n)))`, the inner `(o :n)` is the operand itself, which is normal already.

use crate::compile::matcher::paths::{Path, Paths};
use crate::pattern::{Clause, Identity, Pattern, Shape, Template, TemplateShape};
use crate::vm::Reg;

/// These keep the work in proportion to the size of the templates.
const MOST_SUBTERMS: usize = 16;
const DEEPEST_COMPARED: usize = 3;

/// The lists within `templates` that the match has met, each with its register. `patterns` has one for each root.
pub(super) fn matched_subterms<'a>(
    clause: &Clause<'a>,
    patterns: &[&'a Pattern<'a>],
    templates: &[&'a Template<'a>],
    paths: &Paths,
) -> Vec<(Identity, Reg)> {
    let mut lists = fixed_lists(patterns, paths);
    // The redex itself is not normal.
    lists.retain(|&(pattern, _)| !std::ptr::eq(pattern, clause.pattern));

    let mut matched = Vec::new();
    for template in templates.iter().flat_map(|template| template.with_inner_templates()) {
        let Some(identity) = template.identity else { continue };
        let found = lists.iter().find(|(pattern, _)| rebuilds(template, pattern, DEEPEST_COMPARED));
        if let Some(&(_, path)) = found {
            matched.push((identity, paths.register(path)));
        }
    }
    matched
}

/// The patterns for lists of one length, at paths that are known.
fn fixed_lists<'a>(patterns: &[&'a Pattern<'a>], paths: &Paths) -> Vec<(&'a Pattern<'a>, Path)> {
    let mut pending = Vec::new();
    for (subject, &pattern) in patterns.iter().enumerate() {
        pending.push((pattern, paths.root(subject)));
    }
    let mut lists = Vec::new();
    while lists.len() < MOST_SUBTERMS
        && let Some((pattern, path)) = pending.pop()
    {
        let Some(elements) = pattern.spread() else { continue };
        lists.push((pattern, path));
        let mut rest = path;
        for element in elements {
            let fork = paths.fork(rest);
            pending.push((element, fork.car));
            rest = fork.cdr;
        }
    }
    lists
}

/// Whether a template builds the very term that a pattern has matched.
fn rebuilds(template: &Template, pattern: &Pattern, levels: usize) -> bool {
    match (template.shape, pattern.shape) {
        (TemplateShape::Insert(inserted), Shape::Variable(matched)) => inserted == matched,
        (TemplateShape::Constant(root), _) => pattern.fixed_atom() == Some(root.get()),
        (TemplateShape::List(parts, None), Shape::List(sequence)) => {
            let mut pairs = parts.iter().zip(sequence.items);
            levels > 0
                && sequence.is_closed()
                && parts.len() == sequence.items.len()
                && pairs.all(|(part, item)| match (part.single(), item.single()) {
                    (Some(template), Some(pattern)) => rebuilds(template, pattern, levels - 1),
                    _ => false,
                })
        }
        _ => false,
    }
}
