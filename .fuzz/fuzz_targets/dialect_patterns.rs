//! Compiles any text in the syntax of a dialect, which its first byte chooses: as a pattern and a template
//! if a NUL parts them, or else as a rule file.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some((&dialect, text)) = bytes.split_first()
        && let Ok(text) = str::from_utf8(text)
    {
        filtrage::compile_in_dialect(dialect.into(), text);
    }
});
