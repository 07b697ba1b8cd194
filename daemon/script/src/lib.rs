//! The script evaluator and its standard library. It knows nothing of Gradle.
//!
//! One evaluation is one thread: start it with [`spawn`], call [`set_host`], describe your objects with [`Class`] and
//! [`Object`], and run scripts against them with [`ScriptRun`]. No [`Value`] can leave the thread.

mod callback;
mod class;
mod classes;
mod closure;
mod coerce;
mod compare;
mod convert;
mod dispatch;
mod enumeration;
mod error;
mod eval;
mod foreign;
mod hash_order;
mod heap;
mod host;
mod list;
mod map;
mod missing;
mod object;
mod operators;
mod runtime;
mod stdlib;
mod types;
mod value;

pub use callback::Callback;
pub use class::{Class, ClassBuilder, Member};
pub use closure::Closure;
pub use convert::{FromValue, Handler, Rest, Returned};
pub use dispatch::is_common_member;
pub use error::{Error, Result, suggest};
pub use eval::ScriptRun;
pub use eval::kotlin::KotlinExtensions;
pub use foreign::{Bridge, ClassOutline, Message};
pub use heap::{Gc, Obj};
pub use host::{Host, Observation, Stream, set_host};
pub use kiln_syntax::Location;
pub use list::{List, ListKind};
pub use map::{Map, MapKind};
pub use object::{OPEN_OBJECT, Object};
pub use runtime::{current_location, spawn};
pub use rust_decimal::Decimal;
pub use stdlib::properties::escape_property;
pub use stdlib::regex;
pub use stdlib::streams::{read_stream, standard_stream, write_to_stream};
pub use stdlib::template::expand_template;
pub use types::{AnnotationInfo, DeclaredType, MethodInfo, PropertyInfo, Type};
pub use value::Value;
