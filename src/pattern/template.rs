//! The tree of a template, the inverse of a pattern.

use super::host::Embedded;
use super::variables::Var;
use crate::heap::Root;
use crate::syntax::Form;

pub struct Template<'a> {
    pub shape: TemplateShape<'a>,
    pub form: Form<'a>,
    pub identity: Option<Identity>,
}

/// Two templates of a clause with the same identity build equal terms.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Identity(pub(super) usize);

#[derive(Clone, Copy)]
pub enum TemplateShape<'a> {
    Constant(Root),
    Insert(Var),
    /// `!x` where an element is due: the one element of its list.
    Only(Var),
    Compute(Embedded),
    /// The tail is `None` for a proper list.
    List(&'a [Part<'a>], Option<&'a Template<'a>>),
    Vector(&'a [Part<'a>]),
}

/// What gives some consecutive elements.
#[derive(Clone, Copy)]
pub enum Part<'a> {
    One(&'a Template<'a>),
    Splice(Var),
    SpliceComputed(Embedded),
    /// Some parts, once for each step of these variables through their lists.
    Repeat(&'a [Part<'a>], &'a [Var]),
}

impl<'a> Template<'a> {
    /// This template and all those within it.
    pub fn with_inner_templates(&'a self) -> impl Iterator<Item = &'a Template<'a>> {
        Part::One(self).with_inner_parts().filter_map(Part::single)
    }

    /// The templates of its elements, if it builds only proper lists of one length.
    pub fn spread(&self) -> Option<Vec<&'a Template<'a>>> {
        let TemplateShape::List(parts, None) = self.shape else { return None };
        parts.iter().copied().map(Part::single).collect()
    }
}

impl<'a> Part<'a> {
    pub fn single(self) -> Option<&'a Template<'a>> {
        if let Part::One(template) = self { Some(template) } else { None }
    }

    /// Its form, if it is a `,form` or a `,@form`.
    pub fn computed(self) -> Option<Embedded> {
        match self {
            Part::One(&Template { shape: TemplateShape::Compute(form), .. }) => Some(form),
            Part::SpliceComputed(form) => Some(form),
            _ => None,
        }
    }

    /// The `,form`s and `,@form`s at any depth within it.
    pub fn computed_forms(self) -> impl Iterator<Item = Embedded> {
        self.with_inner_parts().filter_map(Part::computed)
    }

    /// This part and all those within it. A list comes before its parts, and those from right to left.
    pub fn with_inner_parts(self) -> impl Iterator<Item = Part<'a>> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let part = pending.pop()?;
            part.push_inner_parts(&mut pending);
            Some(part)
        })
    }

    fn push_inner_parts(self, pending: &mut Vec<Part<'a>>) {
        match self {
            Part::One(&Template { shape: TemplateShape::List(parts, tail), .. }) => {
                pending.extend(parts);
                if let Some(tail) = tail {
                    pending.push(Part::One(tail));
                }
            }
            Part::One(&Template { shape: TemplateShape::Vector(parts), .. }) => pending.extend(parts),
            Part::Repeat(repeated, _) => pending.extend(repeated),
            Part::One(_) | Part::Splice(_) | Part::SpliceComputed(_) => {}
        }
    }
}
