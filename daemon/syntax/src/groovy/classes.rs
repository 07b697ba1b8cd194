//! Classes, interfaces, traits and enums.

use std::sync::Arc;

use super::{Parsed, Parser, node};
use crate::tree::{ClassDeclaration, ClassKind, EnumConstant, Field, Function, Initializer, Kind, Modifiers, TypeName};

impl Parser<'_> {
    pub(super) fn at_class(&self) -> bool {
        match self.token().text {
            "class" | "interface" | "enum" => true,
            "trait" => self.is_identifier(self.position + 1),
            "@" => self.peek(1).text == "interface",
            _ => false,
        }
    }

    /// Adds the class to the script.
    pub(super) fn class(&mut self, modifiers: Modifiers, outer: Option<&str>) -> Parsed<()> {
        self.eat("@");
        let keyword = self.word()?;
        let kind = match &*keyword {
            "class" => ClassKind::Class,
            "enum" => ClassKind::Enum,
            _ => ClassKind::Interface,
        };
        let span = self.token().span;
        let name = self.identifier()?;
        let name = outer.map_or_else(|| name.clone(), |outer| format!("{outer}.{name}").into());
        let mut class = Box::new(ClassDeclaration { name, span, kind, modifiers, ..ClassDeclaration::default() });
        self.skip_type_parameters()?;
        class.has_superclass = kind == ClassKind::Class && self.at("extends");
        while self.eat("extends") || self.eat("implements") {
            class.supertypes.extend(self.type_names(",")?);
        }
        self.class_body(&mut class)?;
        if &*keyword == "interface" {
            for field in &mut class.fields {
                field.modifiers = Arc::new(Modifiers { is_static: true, is_final: true, ..Modifiers::default() });
            }
            class.initializers.iter_mut().for_each(|initializer| initializer.is_static = true);
        }
        self.script.classes.push(class.into());
        Ok(())
    }

    pub(super) fn class_body(&mut self, class: &mut ClassDeclaration) -> Parsed<()> {
        self.nested(|parser| {
            parser.expect("{")?;
            let allowed_labels = std::mem::replace(&mut parser.allows_labels, true);
            while class.kind == ClassKind::Enum && parser.at_enum_constant(class) {
                parser.enum_constant(class)?;
                if !parser.eat(",") {
                    break;
                }
            }
            loop {
                while parser.eat(";") {}
                if parser.eat("}") {
                    parser.allows_labels = allowed_labels;
                    return Ok(());
                }
                parser.class_member(class)?;
                parser.end_of_statement()?;
            }
        })
    }

    fn at_enum_constant(&self, class: &ClassDeclaration) -> bool {
        let next = self.peek(1);
        self.is_identifier(self.position)
            && !is_named(class, self.token().text)
            && (next.on_new_line || matches!(next.text, "," | ";" | "(" | "{" | "}"))
    }

    fn enum_constant(&mut self, class: &mut ClassDeclaration) -> Parsed<()> {
        let span = self.token().span;
        let name = self.identifier()?;
        let arguments = if self.at_on_line("(") { self.arguments()? } else { Vec::new() };
        let mut body = None;
        if self.at_on_line("{") {
            let parent = TypeName::plain(&class.name, span);
            let name = format!("{}${name}", class.name).into();
            let mut own = ClassDeclaration { name, span, supertypes: vec![parent], ..ClassDeclaration::default() };
            self.class_body(&mut own)?;
            body = Some(Arc::new(own));
        }
        class.constants.push(EnumConstant { name, arguments: Function::of(node(Kind::List(arguments), span)?), body });
        Ok(())
    }

    fn class_member(&mut self, class: &mut ClassDeclaration) -> Parsed<()> {
        let modifiers = self.modifiers()?;
        if self.at_class() {
            return self.class(modifiers, Some(&class.name));
        }
        if self.eat("{") {
            let code = Function { body: self.function_body()?, ..Function::default() };
            class.initializers.push(Initializer { field: None, is_static: modifiers.is_static, code });
            return Ok(());
        }
        self.skip_type_parameters()?;
        let declared = self.optional_type()?;
        if self.peek(1).text != "(" {
            return self.fields(class, Arc::new(modifiers), declared);
        }
        let is_constructor = declared.is_none() && is_named(class, self.token().text);
        let method = self.method(modifiers, declared)?;
        if is_constructor { &mut class.constructors } else { &mut class.methods }.push(method);
        Ok(())
    }

    fn fields(
        &mut self,
        class: &mut ClassDeclaration,
        modifiers: Arc<Modifiers>,
        declared: Option<TypeName>,
    ) -> Parsed<()> {
        loop {
            let name = self.identifier()?;
            if self.eat("=") {
                let code = Function::of(self.command()?);
                class.initializers.push(Initializer {
                    field: Some(name.clone()),
                    is_static: modifiers.is_static,
                    code,
                });
            }
            class.fields.push(Field { name, declared: declared.clone(), modifiers: modifiers.clone() });
            if !self.eat(",") {
                return Ok(());
            }
        }
    }
}

fn is_named(class: &ClassDeclaration, simple_name: &str) -> bool {
    class.name.rsplit('.').next() == Some(simple_name)
}
