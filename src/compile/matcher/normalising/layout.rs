//! What can be known, while compiling, of the positions and the arrangement of a list that a template builds.

use super::normaliser::Normaliser;
use super::reducer::{Goal, Route, Steered};
use crate::compile::ast::Node;
use crate::compile::emit::Element;
use crate::compile::matcher::building::Piece;
use crate::compile::steering::{Access, Carried, Contour, Laws, Steering};
use crate::heap::Value;
use crate::pattern::{Embedded, Normality, Outline, Part, Template, TemplateShape, Var};

pub(super) struct Layout<'a> {
    pub parts: &'a [Part<'a>],
    /// For each part, whether its elements are positions. Else nothing in them is.
    pub is_open: Vec<bool>,
    /// The head, if that is a constant which no rule rewrites.
    pub head: Option<Value>,
    pub arrangement: Arrangement,
}

#[derive(Clone, Copy)]
pub(super) enum Arrangement {
    Known(Laws),
    /// The laws are looked up when the list has been built.
    AtRunTime,
}

/// What a part needs to know of its list.
#[derive(Clone, Copy)]
pub(super) enum Around {
    Closed,
    NotFlat,
    /// The list is flat, or may be.
    Head(Element),
}

impl<'s, 'a> Normaliser<'s, '_, 'a> {
    pub(super) fn steered(&self) -> Steered<'s> {
        self.reducer.steered.expect("only the code for rules that follow declarations asks")
    }

    pub(super) fn steering(&self) -> &'s Steering {
        self.steered().steering
    }

    pub(super) fn goal(&self) -> Goal {
        self.steered().goal
    }

    pub(super) fn layout(&mut self, template: &Template<'a>) -> Option<Layout<'a>> {
        let TemplateShape::List(parts @ [first, ..], None) = template.shape else { return None };
        let head = self.stable_atom(*first);
        let is_open = self.open_parts(parts, head)?;
        let mut layout = Layout { parts, is_open, head, arrangement: Arrangement::Known(Laws::NONE) };
        layout.arrangement = self.arrangement(&layout)?;
        Some(layout)
    }

    /// Whether the declarations have no bearing on the list that a template builds.
    pub(super) fn is_unsteered(&mut self, template: &Template<'a>) -> bool {
        if self.reducer.steered.is_none() {
            return true;
        }
        let Some(layout) = self.layout(template) else { return false };
        let opens_all =
            layout.is_open.iter().skip(usize::from(layout.head.is_some())).all(|&is_open| is_open);
        opens_all && matches!(layout.arrangement, Arrangement::Known(Laws::NONE))
    }

    /// A constant that never moves, and that no rule rewrites.
    fn stable_atom(&self, part: Part) -> Option<Value> {
        let TemplateShape::Constant(root) = part.single()?.shape else { return None };
        let atom = root.get();
        (!atom.is_movable() && self.route(Outline::Atom(atom)) == Route::Normal).then_some(atom)
    }

    fn open_parts(&self, parts: &[Part], head: Option<Value>) -> Option<Vec<bool>> {
        let singles = parts.iter().filter(|part| part.single().is_some()).count();
        let leading = parts.iter().take_while(|part| part.single().is_some()).count();
        let is_length_exact = singles == parts.len();
        let contour = Contour { head, least_length: singles, is_length_exact, is_surely_proper: true };
        let mut is_open = Vec::new();
        for index in 0..parts.len() {
            let indices = if index < leading { index..index + 1 } else { Contour::onwards(leading) };
            match self.steering().access(contour, indices) {
                Access::Unknown => return None,
                access => is_open.push(access == Access::Open),
            }
        }
        Some(is_open)
    }

    /// There is none if arranging the list last could give another result than arranging it first.
    fn arrangement(&mut self, layout: &Layout<'a>) -> Option<Arrangement> {
        let steering = self.steering();
        if !steering.has_laws() {
            return Some(Arrangement::Known(Laws::NONE));
        }
        let Some(head) = layout.head else {
            let is_safe = steering.opens_all_that_it_arranges()
                && layout.is_open[1..].iter().all(|&is_open| is_open)
                && self.has_settled_head(layout)
                && !self.shows_order(layout);
            return is_safe.then_some(Arrangement::AtRunTime);
        };
        let laws = steering.laws(head);
        if laws == Laws::NONE {
            return Some(Arrangement::Known(laws));
        }
        match steering.access_to_operands(head) {
            Access::Unknown => None,
            Access::Open if laws.is_orderless && self.shows_order(layout) => None,
            Access::Closed if laws.is_flat => Some(Arrangement::AtRunTime),
            Access::Open | Access::Closed => Some(Arrangement::Known(laws)),
        }
    }

    /// Whether the list as it is built has the laws that it will have once its elements are normal, or none.
    fn has_settled_head(&mut self, layout: &Layout<'a>) -> bool {
        match layout.parts[0] {
            _ if self.goal() == Goal::Canonical => true,
            Part::One(&Template { shape: TemplateShape::List([Part::One(_), ..], _), .. }) => {
                !self.steering().has_flat_heads()
            }
            first @ Part::One(_) => !layout.is_open[0] || self.is_ready(first),
            _ => layout.parts.iter().all(|&part| self.is_ready(part)),
        }
    }

    /// Whether effects could tell in which order the elements are normalised.
    fn shows_order(&mut self, layout: &Layout<'a>) -> bool {
        if self.reducer.caution.effects.is_none() {
            return false;
        }
        let unready: Vec<Part> = layout.parts.iter().copied().filter(|&part| !self.is_ready(part)).collect();
        !matches!(unready[..], [] | [Part::One(_)])
    }

    /// `earlier` are the pieces before the part in question.
    pub(super) fn around(&self, layout: &Layout, earlier: &[Piece]) -> Around {
        let may_be_flat = match layout.head {
            Some(head) => self.steering().laws(head).is_flat,
            None => self.steering().has_flat_heads(),
        };
        match earlier.first() {
            Some(&Piece::One(head)) if may_be_flat => Around::Head(head),
            _ => Around::NotFlat,
        }
    }

    /// The index of a part that carries over operands which are arranged already, and can end the list.
    pub(super) fn settled_part(&mut self, layout: &Layout<'a>, laws: Laws) -> Option<usize> {
        let first_candidate = if laws.is_orderless { 1 } else { layout.parts.len() - 1 };
        (first_candidate..layout.parts.len()).rfind(|&index| {
            let part @ Part::Splice(variable) = layout.parts[index] else { return false };
            let is_arranged = self.carried(variable).operands_of == layout.head
                && self.builder.times_stepped(variable) == 0
                && self.builder.normality(variable) >= Normality::Elements;
            is_arranged && (!layout.is_open[index] || self.is_ready(part))
        })
    }

    /// Whether the elements of a part have reached the goal as they stand.
    pub(super) fn is_ready(&mut self, part: Part) -> bool {
        match part {
            Part::One(template) => match template.shape {
                TemplateShape::Insert(variable) => self.normality(variable) == Normality::Whole,
                TemplateShape::Compute(form) => self.normality_of_form(form) == Normality::Whole,
                _ => self.stable_atom(part).is_some(),
            },
            Part::Splice(variable) => self.normality(variable) == Normality::Elements,
            Part::SpliceComputed(form) => self.normality_of_form(form) == Normality::Elements,
            Part::Repeat(..) => false,
        }
    }

    /// `,@rest` is how a repetition has a whole list at each turn, and is worth knowing.
    fn normality_of_form(&mut self, form: Embedded) -> Normality {
        let exposed = self.emitter().embedded[form.0];
        match (exposed.body.node, exposed.variables) {
            (Node::Local(read), [(variable, local)]) if read.id == local.id => {
                self.steered_normality(*variable, 0)
            }
            _ => Normality::Unknown,
        }
    }

    /// `Elements` is said only of a list that is no term, and whose elements all stood at positions.
    pub(super) fn steered_normality(&self, variable: Var, stepped: usize) -> Normality {
        let Some(clause) = self.steered().clause else { return Normality::Unknown };
        let by_places = match self.carried(variable).levels_above_positions {
            Some(levels) if levels == stepped => Normality::Whole,
            Some(levels) if levels == stepped + 1 => Normality::Elements,
            _ => Normality::Unknown,
        };
        let by_pattern = self.builder.emitter.clauses[clause].variables.normality(variable, stepped);
        if by_pattern >= by_places { by_places } else { Normality::Unknown }
    }

    fn carried(&self, variable: Var) -> Carried {
        let steered = self.steered();
        match steered.clause {
            Some(clause) if self.reducer.is_innermost => steered.carried[clause][variable.0],
            _ => Carried::default(),
        }
    }
}
