//! Which variables each abstraction has in its environment, while nested ones are built.
//!
//! A variable joins an environment when the body first uses it. Once the abstraction is complete, its
//! environment is a use by the abstraction around it.
//!
//! A library may be one nest of thousands of binders, each used far below. To hand every variable down through
//! every environment would be quadratic, so a *wide* abstraction takes them in *bundles*. A bundle holds 16
//! consecutive binders, or 16 smaller bundles, and is made where the last of them is bound. The abstraction at
//! depth 0x123 thus finds all those above it in one bundle of 256, two of 16, and three variables.

use rustc_hash::{FxHashMap, FxHashSet};

use super::layout::{BUNDLE_BITS, BodyIndex};

/// An abstraction that captures more is wide.
const MOST_UNBUNDLED: usize = 32;

/// Some consecutive binders, counted from the outermost: one at tier 0, and 16 times more at each next tier.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Binders {
    tier: u32,
    number: u32,
}

impl Binders {
    #[inline(always)]
    pub fn at(depth: usize) -> Binders {
        Binders { tier: 0, number: depth as u32 }
    }

    #[inline(always)]
    fn end(self) -> usize {
        (self.number as usize + 1) << (self.tier * BUNDLE_BITS)
    }

    fn bundle(self) -> Binders {
        Binders { tier: self.tier + 1, number: self.number >> BUNDLE_BITS }
    }

    fn position_in_bundle(self) -> usize {
        self.number as usize % (1 << BUNDLE_BITS)
    }

    fn members(self) -> impl Iterator<Item = Binders> {
        let first = self.number << BUNDLE_BITS;
        (first..first + (1 << BUNDLE_BITS)).map(move |number| Binders { tier: self.tier - 1, number })
    }
}

/// What an environment may hold. The numbers of the last two are the builder's.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Binding {
    Bound(Binders),
    Free(u32),
    /// A part of the body that holds none of its binders.
    Shared(u32),
}

/// How the innermost body gets at a binding.
pub enum Access {
    Index(usize),
    /// It must make this bundle, since it binds a member.
    Bundle(Binders),
    /// There is no body: no abstraction is being built.
    Outside,
}

/// The index of a binding in the innermost abstraction that has one for it.
#[derive(Clone, Copy, Default)]
struct Slot {
    /// How many abstractions that one lies in, itself included.
    nesting: u32,
    index: u32,
}

#[derive(Clone, Copy)]
struct Abstraction {
    /// The depth of its first binder.
    depth: usize,
    binders: usize,
    /// Where its environment starts in `Captures::captured`.
    first_captured: usize,
}

#[derive(Default)]
pub struct Captures {
    /// Innermost last.
    abstractions: Vec<Abstraction>,
    /// Their environments, end to end. Each binding has the slot that it had before.
    captured: Vec<(Binding, Slot)>,
    /// By depth.
    bound: Vec<Slot>,
    others: FxHashMap<Binding, Slot>,
    /// What some abstraction looks for in a bundle that is still to be made.
    wanted: FxHashSet<Binders>,
    /// The members of the bundles that the last environment has needed.
    supplied: Vec<Binders>,
}

impl Captures {
    /// How many binders lie around.
    pub fn depth(&self) -> usize {
        self.bound.len()
    }

    /// How many the innermost abstraction has. The indices of its environment come after theirs.
    #[inline(always)]
    pub fn binders(&self) -> usize {
        self.abstractions.last().map_or(0, |innermost| innermost.binders)
    }

    pub fn enter(&mut self, binders: usize) {
        self.abstractions.push(Abstraction {
            depth: self.depth(),
            binders,
            first_captured: self.captured.len(),
        });
        let nesting = self.abstractions.len() as u32;
        self.bound.extend((0..binders as u32).rev().map(|index| Slot { nesting, index }));
    }

    #[inline(always)]
    fn slot(&mut self, binding: Binding) -> &mut Slot {
        match binding {
            Binding::Bound(Binders { tier: 0, number }) => &mut self.bound[number as usize],
            _ => self.others.entry(binding).or_default(),
        }
    }

    #[inline(always)]
    pub fn access(&mut self, binding: Binding) -> Access {
        let Some(&innermost) = self.abstractions.last() else { return Access::Outside };
        if let Binding::Bound(bundle @ Binders { tier: 1.., .. }) = binding
            && bundle.end() > innermost.depth
        {
            return Access::Bundle(bundle);
        }
        let nesting = self.abstractions.len() as u32;
        let next_index = innermost.binders + self.captured.len() - innermost.first_captured;
        let slot = self.slot(binding);
        if slot.nesting == nesting {
            return Access::Index(slot.index as usize);
        }
        let earlier = std::mem::replace(slot, Slot { nesting, index: next_index as u32 });
        self.captured.push((binding, earlier));
        Access::Index(next_index)
    }

    /// What an index stands for in the innermost body, past those of the binders.
    pub fn binding_at(&self, index: usize) -> Binding {
        let first = self.abstractions.last().map_or(0, |innermost| innermost.first_captured);
        let (binding, _) = self.captured[first + index - self.binders()];
        binding
    }

    /// The members of a bundle that is being made; `None` for one that nothing looks for.
    pub fn members(&mut self, bundle: Binders) -> Vec<Option<Binding>> {
        let first = self.supplied.len();
        self.supplied.extend(bundle.members());
        let if_wanted = |member: &Binders| self.wanted.get(member).copied().map(Binding::Bound);
        self.supplied[first..].iter().map(if_wanted).collect()
    }

    /// Says that the environment which `leave` gave has been made.
    #[inline]
    pub fn finish_environment(&mut self) {
        for member in self.supplied.drain(..) {
            self.wanted.remove(&member);
        }
    }

    /// Ends the innermost abstraction, and leaves its environment in `environment`. If it is wide, its body must
    /// change: this then gives the new index for each slot that the environment had.
    pub fn leave(&mut self, environment: &mut Vec<Binding>) -> Option<Vec<BodyIndex>> {
        let Abstraction { depth, binders, first_captured } = self.abstractions.pop()?;
        self.bound.truncate(depth);
        environment.clear();
        for index in first_captured..self.captured.len() {
            let (binding, earlier) = self.captured[index];
            *self.slot(binding) = earlier;
            environment.push(binding);
        }
        self.captured.truncate(first_captured);
        if environment.len() > MOST_UNBUNDLED {
            Some(self.bundle_up(environment, depth, binders))
        } else {
            None
        }
    }

    fn bundle_up(&mut self, environment: &mut Vec<Binding>, depth: usize, binders: usize) -> Vec<BodyIndex> {
        let mut slots = FxHashMap::default();
        let mut indices = Vec::with_capacity(environment.len());
        for mut binding in std::mem::take(environment) {
            let mut index = BodyIndex::default();
            while let Binding::Bound(member) = binding
                && member.tier < BodyIndex::MOST_STEPS
                && member.bundle().end() <= depth
            {
                self.wanted.insert(member);
                index = index.within(member.position_in_bundle());
                binding = Binding::Bound(member.bundle());
            }
            let slot = *slots.entry(binding).or_insert_with(|| {
                environment.push(binding);
                environment.len() - 1
            });
            indices.push(index.at(binders + slot));
        }
        indices
    }
}
