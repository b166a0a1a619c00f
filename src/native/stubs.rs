//! The few pieces of machine code that all the rest shares. They are made once for the process.

use std::sync::OnceLock;

use cranelift_codegen::Context;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Function, InstBuilder, MemFlagsData, Signature, UserFuncName, Value as Word};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

use super::abi;
use super::backend::{self, Executable};
use super::exit::{self, LEFT};
use super::helpers;
use crate::heap::{Value, layout};
use crate::vm::{Frame, Machine};

pub struct Stubs {
    pub isa: OwnedTargetIsa,
    enter: Executable,
    /// Takes the fuel, a frame and an `Exit`, and returns as a function that has exited.
    pub leave: Executable,
    pub preserving: Executable,
}

static STUBS: OnceLock<Option<Stubs>> = OnceLock::new();

impl Stubs {
    /// `None` if this process cannot run machine code.
    pub fn get() -> Option<&'static Stubs> {
        STUBS.get_or_init(Stubs::new).as_ref()
    }

    /// Has another thread make them, and tells whether it is still at work. They are the first code that Cranelift
    /// is run for, and so take as long as a short program.
    pub fn are_on_their_way() -> bool {
        static HAS_THREAD: OnceLock<bool> = OnceLock::new();
        let spawn = || std::thread::Builder::new().name("stubs".into()).spawn(Stubs::get).is_ok();
        STUBS.get().is_none() && *HAS_THREAD.get_or_init(spawn)
    }

    fn new() -> Option<Stubs> {
        let isa = backend::host_isa()?;
        Some(Stubs {
            enter: stub(&isa, abi::rust_function(3, 1), write_enter)?,
            leave: stub(&isa, abi::function(1), write_leave)?,
            preserving: stub(&isa, abi::preserving(), write_preserving)?,
            isa,
        })
    }

    /// In the order of `abi::ColdCall`.
    pub fn cold_calls(&self) -> [usize; 4] {
        [
            self.preserving.address(),
            helpers::store as *const () as usize,
            helpers::set_global as *const () as usize,
            helpers::renew as *const () as usize,
        ]
    }

    /// Runs a compiled function in `frame`, and gives its result or [`LEFT`].
    ///
    /// # Safety
    /// `code` was translated for this machine, from where the frame is, and none of its assumptions has
    /// failed since. `TierState` is up to date.
    #[inline(always)]
    pub unsafe fn run(&self, machine: &mut Machine, frame: Frame, code: usize) -> Value {
        type Enter = unsafe extern "C" fn(&mut Machine, Frame, usize) -> Value;
        // SAFETY: the stub has that signature. The rest is the caller's promise.
        unsafe { std::mem::transmute::<usize, Enter>(self.enter.address())(machine, frame, code) }
    }
}

fn stub(
    isa: &OwnedTargetIsa,
    signature: Signature,
    write: fn(&mut FunctionBuilder, [Word; 3]),
) -> Option<Executable> {
    let mut function = Function::with_name_signature(UserFuncName::default(), signature);
    let mut scratch = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut function, &mut scratch);
    let block = builder.create_block();
    builder.append_block_params_for_function_params(block);
    builder.switch_to_block(block);
    let parameters = builder.block_params(block).try_into().ok()?;
    write(&mut builder, parameters);
    builder.seal_all_blocks();
    builder.finalize(isa.frontend_config());
    Executable::compile(isa, &mut Context::new(), function)
}

fn write_enter(builder: &mut FunctionBuilder, [machine, frame, code]: [Word; 3]) {
    let flags = MemFlagsData::trusted();
    // Rust expects the pinned register back as it was, which Cranelift does not see to.
    let outer = builder.ins().get_pinned_reg(I64);
    builder.ins().set_pinned_reg(machine);
    let fuel = builder.ins().load(I64, flags, machine, abi::FUEL);
    let mut arguments = vec![fuel, frame];
    // A function that has fewer arguments never looks at the other registers.
    for index in 0..abi::REGISTER_ARGUMENTS as i32 {
        arguments.push(builder.ins().load(I64, flags, frame, index * layout::WORD));
    }
    let signature = builder.import_signature(abi::function(abi::REGISTER_ARGUMENTS));
    let call = builder.ins().call_indirect(signature, code, &arguments);
    let &[result, fuel, _] = builder.inst_results(call) else { unreachable!("a function gives three words") };
    builder.ins().store(flags, fuel, machine, abi::FUEL);
    builder.ins().set_pinned_reg(outer);
    builder.ins().return_(&[result]);
}

fn write_leave(builder: &mut FunctionBuilder, [fuel, frame, exit]: [Word; 3]) {
    let flags = MemFlagsData::trusted();
    let machine = builder.ins().get_pinned_reg(I64);
    let signature = builder.import_signature(abi::rust_function(3, 0));
    let leave = builder.ins().iconst(I64, exit::leave as *const () as i64);
    // Boxing a float may ask for a poll, which it does through the fuel.
    builder.ins().store(flags, fuel, machine, abi::FUEL);
    builder.ins().call_indirect(signature, leave, &[machine, frame, exit]);
    let fuel = builder.ins().load(I64, flags, machine, abi::FUEL);
    let left = builder.ins().iconst(I64, LEFT.bits() as i64);
    builder.ins().return_(&[left, fuel, frame]);
}

fn write_preserving(builder: &mut FunctionBuilder, [helper, a, b]: [Word; 3]) {
    let machine = builder.ins().get_pinned_reg(I64);
    let signature = builder.import_signature(abi::rust_function(3, 0));
    builder.ins().call_indirect(signature, helper, &[machine, a, b]);
    builder.ins().return_(&[]);
}
