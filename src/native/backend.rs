//! From Cranelift's intermediate form to memory that can be run.

use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{ExternalName, Function};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{Context, FinalizedRelocTarget};
use memmap2::{Mmap, MmapMut};

use super::edges::split_edges;

/// The only platform that the tests run on, and that `abi` is written for.
pub const IS_SUPPORTED: bool = cfg!(all(target_arch = "x86_64", target_os = "linux"));

/// The bound on the machine code of one machine.
pub const MOST_BYTES: usize = 8 << 20;

/// The return address and the frame pointer.
const LINKAGE_BYTES: usize = 16;

pub fn host_isa() -> Option<OwnedTargetIsa> {
    // Tail calls need frame pointers.
    isa_with(&[("opt_level", "speed"), ("enable_pinned_reg", "true"), ("preserve_frame_pointers", "true")])
}

pub fn isa_with(options: &[(&str, &str)]) -> Option<OwnedTargetIsa> {
    let mut flags = settings::builder();
    let verifies = if cfg!(test) { "true" } else { "false" };
    for (name, value) in [("enable_verifier", verifies), ("unwind_info", "false")].iter().chain(options) {
        flags.set(name, value).ok()?;
    }
    cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()
}

/// One function, in pages of its own. They are never writable and executable at once.
pub struct Executable {
    pages: Mmap,
    /// What a call of it takes of the native stack.
    pub frame_bytes: usize,
}

impl Executable {
    /// `None` if the function is too large for Cranelift, or the system refuses the memory.
    pub fn compile(isa: &OwnedTargetIsa, context: &mut Context, function: Function) -> Option<Executable> {
        context.clear();
        context.func = function;
        split_edges(&mut context.func);
        let outcome = context.compile(&**isa, &mut ControlPlane::default());
        debug_assert!(outcome.is_ok(), "{outcome:?}");
        let compiled = outcome.ok()?;

        let bytes = compiled.code_buffer();
        let mut pages = MmapMut::map_anon(bytes.len()).ok()?;
        pages.copy_from_slice(bytes);
        // Every address is a constant, but for the function's own.
        for relocation in compiled.buffer.relocs() {
            let is_own =
                matches!(relocation.target, FinalizedRelocTarget::ExternalName(ExternalName::User(_)));
            if !is_own || relocation.kind != Reloc::X86CallPCRel4 {
                return None;
            }
            let at = relocation.offset as usize;
            let distance = (relocation.addend - at as i64) as i32;
            pages[at..][..size_of::<i32>()].copy_from_slice(&distance.to_le_bytes());
        }
        let frame_bytes = compiled.buffer.frame_layout()?.frame_to_fp_offset as usize + LINKAGE_BYTES;
        Some(Executable { pages: pages.make_exec().ok()?, frame_bytes })
    }

    pub fn address(&self) -> usize {
        self.pages.as_ptr() as usize
    }

    pub fn bytes(&self) -> usize {
        const PAGE: usize = 4096;
        self.pages.len().next_multiple_of(PAGE)
    }
}
