//! The names that Soufflé, or the C preprocessor that reads a program before it, would take for their own.

const KEYWORDS: &str = "as autoinc band bnot bor brie bshl bshr bshru btree btree_delete bxor cat contains count \
    debug_delta defined eqrel false float fold inline input land lnot lor lxor magic match max mean min nil no_inline \
    no_magic number ord output overridable printsize range recursive_iteration_cnt stateful strlen substr sum symbol \
    to_float to_number to_string to_unsigned true unsigned";

/// The few macros in lower case, which name systems, processors and their extensions.
const MACROS: &str = "bool hppa i386 linux mc68000 mc68020 mips pixel powerpc sparc sun unix vax vector";

/// Which macros there are depends on the machine, so any word in capitals counts as one, like `RAM_DOMAIN_SIZE` or
/// `WIN32`. The others start with an underscore, which none of our names does.
pub(super) fn is_reserved(name: &str) -> bool {
    let is_in_capitals = name.len() > 2 && !name.contains(char::is_lowercase) && !name.ends_with('_');
    is_in_capitals || KEYWORDS.split(' ').chain(MACROS.split(' ')).any(|word| word == name)
}
