//! The operations that the shared tree has for Kotlin alone.

use crate::tree::{Name, TypeName};

#[derive(Debug)]
pub enum Intrinsic {
    /// `this` or `this@label`.
    This(Option<Name>),
    /// `value!!`.
    NotNull,
    /// Takes a value and a class.
    Is { is_nullable: bool },
    /// Takes a value and a class.
    As { is_safe: bool, is_nullable: bool },
    /// A type as a value.
    Class(TypeName),
    /// `value::class`.
    ClassOf,
    /// `::name`, with the value or class before it as an operand.
    Reference(Name),
    /// `target[indices]`.
    Element,
    /// A named argument.
    Named(Name),
    /// The type arguments of a call, as its first argument.
    Types,
    /// The local variable that has the name of a call, as its last argument.
    Namesake,
    /// Makes a lambda take its first argument as `this`.
    Action,
    /// What follows `by`. `is_required` is set if the declared type excludes null.
    Delegate { name: Name, is_required: bool },
    /// Gives a top-level property its first value.
    Define(Name),
    /// A `val` as the target of an assignment, which changes what it holds.
    Fixed,
    /// Returns from a function around the current lambda.
    Exit(u32),
    /// The statements of the function that the [`Intrinsic::Exit`] with this number leaves.
    Exited(u32),
    /// Valid Kotlin that kiln cannot run.
    Unsupported(&'static str),
}
