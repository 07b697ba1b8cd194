//! Recognising a class that can be started.

use crate::class_file::{ClassFile, Member, PRIVATE, PUBLIC, STATIC};

/// From Java 25 on, `main` need not be public or take arguments.
const RELAXED_MAIN: u32 = 69;

pub struct MainClass {
    /// With dots.
    pub name: String,
    pub is_annotated: bool,
}

impl MainClass {
    /// `None` unless the class file has a static `main`.
    pub fn read(bytes: &[u8], annotation: &str) -> Option<Self> {
        let class = ClassFile::parse(bytes)?;
        let is_relaxed = class.version & 0xffff >= RELAXED_MAIN;
        let is_main = |method: &Member<'_>| {
            let is_visible = if is_relaxed { method.flags & PRIVATE == 0 } else { method.flags & PUBLIC != 0 };
            let fits = method.descriptor == b"([Ljava/lang/String;)V" || is_relaxed && method.descriptor == b"()V";
            method.name == b"main" && method.flags & STATIC != 0 && is_visible && fits
        };
        let descriptor = format!("L{};", annotation.replace('.', "/"));
        class.methods.iter().any(is_main).then(|| Self {
            name: String::from_utf8_lossy(class.name).replace('/', "."),
            is_annotated: class.annotations(&class.attributes).contains(&descriptor.as_bytes()),
        })
    }
}
