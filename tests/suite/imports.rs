//! The folders of `src/` stack up, and so do the files within each: imports make no circle.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use regex::Regex;

/// The names that lead to a module from the root of the crate.
type Module = Vec<String>;

/// For each module, the others of its folder that it, or something inside it, imports from.
type Imports = BTreeMap<Module, BTreeSet<Module>>;

/// Adds the modules of a folder with their code, but for tests and comments.
fn read_modules(folder: &Path, parent: &Module, modules: &mut BTreeMap<Module, String>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        let mut module = parent.clone();
        match name {
            "tests" => continue,
            "mod" | "lib" => {}
            _ => module.push(name.to_owned()),
        }
        if path.is_dir() {
            read_modules(&path, &module, modules);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = fs::read_to_string(&path).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            let lines: Vec<&str> = code.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
            modules.insert(module, lines.join("\n"));
        }
    }
}

/// The deepest module on a path that is written in the module `from`.
fn resolve(from: &Module, path: &str, modules: &BTreeMap<Module, String>) -> Module {
    let mut module = from.clone();
    for name in path.split("::") {
        match name {
            "crate" => module.clear(),
            "super" => drop(module.pop()),
            _ => module.push(name.to_owned()),
        }
    }
    while !modules.contains_key(&module) {
        module.pop();
    }
    module
}

fn imports_of(modules: &BTreeMap<Module, String>) -> Imports {
    let paths = Regex::new(r"(pub\(in )?\b((?:crate|super)(?:::\w+)*)(?:::\{([^}]*)\})?").unwrap();
    let mut imports = Imports::new();
    for (module, code) in modules {
        for found in paths.captures_iter(code).filter(|found| found.get(1).is_none()) {
            let names = found.get(3).map_or("", |names| names.as_str());
            for name in names.split(',') {
                let target = resolve(module, &format!("{}::{}", &found[2], name.trim()), modules);
                let Some(fork) = module.iter().zip(&target).position(|(own, other)| own != other) else {
                    continue;
                };
                imports.entry(module[..=fork].to_vec()).or_default().insert(target[..=fork].to_vec());
            }
        }
    }
    imports
}

/// The modules that are on a circle, or import from one.
fn tangled(mut imports: Imports) -> Vec<String> {
    let stands_on_settled = |imports: &Imports, module: &Module| {
        imports[module].iter().all(|imported| !imports.contains_key(imported))
    };
    while let Some(settled) = imports.keys().find(|module| stands_on_settled(&imports, module)).cloned() {
        imports.remove(&settled);
    }
    imports.keys().map(|module| module.join("::")).collect()
}

#[test]
fn imports_make_no_circle() {
    let mut modules = BTreeMap::new();
    read_modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &Module::new(), &mut modules);
    assert_eq!(tangled(imports_of(&modules)), Vec::<String>::new());

    // The check itself must be able to fail.
    modules.get_mut(&vec!["heap".to_owned()]).unwrap().push_str("use crate::{syntax::Fault, vm};");
    assert!(tangled(imports_of(&modules)).contains(&"heap".to_owned()));
}
