//! A file's imports, and its classes, interfaces and enums.

use std::sync::Arc;

use super::lexer::TokenKind;
use super::{Parsed, Parser, fail, node};
use crate::tree::{
    ClassDeclaration, ClassKind, EnumConstant, Field, Function, Import, Initializer, Kind, Modifiers, Name, Node,
    TypeName,
};

/// The hidden method with which inner classes reach the instance of this one.
pub(super) fn this_accessor(class: &str) -> Name {
    format!("{}.this", simple_name(class)).into()
}

pub(super) fn simple_name(class: &str) -> &str {
    class.rsplit('.').next().unwrap_or(class)
}

impl Parser<'_> {
    pub(super) fn compilation_unit(&mut self) -> Parsed<()> {
        while self.token(self.position).kind != TokenKind::End {
            let modifiers = self.modifiers()?;
            if self.eat("package") {
                self.script.package = Some(self.dotted_name()?.0);
            } else if self.eat("import") {
                self.import()?;
            } else if self.at_class() {
                self.class(modifiers)?;
                continue;
            } else if !self.at(";") {
                return self.unexpected("a class");
            }
            self.expect(";")?;
        }
        Ok(())
    }

    fn import(&mut self) -> Parsed<()> {
        let is_static = self.eat("static");
        let (path, span) = self.dotted_name()?;
        let alias = if self.eat(".") { self.expect("*").map(|_| None)? } else { Some(simple_name(&path).into()) };
        self.script.imports.push(Import { path, alias, is_static, span });
        Ok(())
    }

    pub(super) fn at_class(&self) -> bool {
        match self.ahead(0) {
            "record" => self.is_identifier(self.position + 1) && matches!(self.ahead(2), "(" | "<"),
            "@" => self.ahead(1) == "interface",
            keyword => matches!(keyword, "class" | "interface" | "enum"),
        }
    }

    /// Adds the class to the script. A local one counts as nested in the class around it.
    pub(super) fn class(&mut self, mut modifiers: Modifiers) -> Parsed<()> {
        self.eat("@");
        let keyword = self.ahead(0);
        self.advance();
        let kind = match keyword {
            "interface" => ClassKind::Interface,
            "enum" => ClassKind::Enum,
            _ => ClassKind::Class,
        };
        modifiers.is_static |= keyword != "class";
        let (span, own_name) = (self.span(), self.identifier()?);
        let name: Name =
            self.scope.classes.last().map_or(own_name.clone(), |outer| format!("{outer}.{own_name}").into());
        if self.script.classes.iter().any(|known| known.name == name) {
            return fail(format!("there is a class named '{name}' already"), span);
        }
        let mut class = Box::new(ClassDeclaration { name, span, kind, modifiers, ..ClassDeclaration::default() });
        self.skip_angle_brackets()?;
        let is_record = keyword == "record";
        let components = if is_record { self.record_components()? } else { Vec::new() };
        class.has_superclass = kind == ClassKind::Class && self.at("extends");
        while self.eat("extends") || self.eat("implements") {
            class.supertypes.extend(self.separated(",", Self::type_name)?);
        }
        if self.eat("permits") {
            self.separated(",", Self::type_name)?;
        }
        self.scope.classes.push(class.name.clone());
        self.class_body(&mut class)?;
        self.scope.classes.pop();
        if is_record {
            super::records::complete(&mut class, &components)?;
        }
        if self.scope.named_from_inside.contains(&own_name) {
            let body = Function::of(Node::leaf(Kind::This, span));
            class.methods.push(Arc::new(Function { name: this_accessor(&own_name), ..body }));
        }
        self.script.classes.push(class.into());
        Ok(())
    }

    pub(super) fn class_body(&mut self, class: &mut ClassDeclaration) -> Parsed<()> {
        self.nested(|parser| {
            parser.expect("{")?;
            while class.kind == ClassKind::Enum && !matches!(parser.ahead(0), ";" | "}") {
                parser.enum_constant(class)?;
                if !parser.eat(",") && !matches!(parser.ahead(0), ";" | "}") {
                    return parser.unexpected("',' or ';'");
                }
            }
            while !parser.eat("}") {
                if !parser.eat(";") {
                    parser.member_declaration(class)?;
                }
            }
            Ok(())
        })
    }

    fn enum_constant(&mut self, class: &mut ClassDeclaration) -> Parsed<()> {
        self.modifiers()?;
        let (span, name) = (self.span(), self.identifier()?);
        let arguments =
            Function::of(node(Kind::List(if self.at("(") { self.arguments()? } else { Vec::new() }), span)?);
        let body = self.anonymous_body(format!("{}${name}", class.name), &TypeName::plain(&class.name, span))?;
        class.constants.push(EnumConstant { name, arguments, body });
        Ok(())
    }

    pub(super) fn anonymous_body(&mut self, name: String, parent: &TypeName) -> Parsed<Option<Arc<ClassDeclaration>>> {
        if !self.at("{") {
            return Ok(None);
        }
        let mut class = Box::<ClassDeclaration>::default();
        (class.name, class.span, class.supertypes) = (name.into(), parent.span, vec![parent.clone()]);
        self.class_body(&mut class).map(|()| Some(class.into()))
    }

    fn member_declaration(&mut self, class: &mut ClassDeclaration) -> Parsed<()> {
        let mut modifiers = self.modifiers()?;
        let is_in_interface = class.kind == ClassKind::Interface;
        if self.at_class() {
            modifiers.is_static |= is_in_interface;
            return self.class(modifiers);
        }
        if self.at("{") {
            let code = Function { body: self.function_body()?, ..Function::default() };
            class.initializers.push(Initializer { field: None, is_static: modifiers.is_static, code });
            return Ok(());
        }
        self.skip_angle_brackets()?;
        if self.at(simple_name(&class.name)) && matches!(self.ahead(1), "(" | "{") {
            return self.method(modifiers, None).map(|constructor| class.constructors.push(constructor));
        }
        let declared = self.type_name()?;
        if self.ahead(1) == "(" {
            return self.method(modifiers, Some(declared)).map(|method| class.methods.push(method));
        }
        modifiers.is_static |= is_in_interface;
        modifiers.is_final |= is_in_interface;
        let modifiers = Arc::new(modifiers);
        self.separated(",", |parser| parser.field(class, &modifiers, &declared))?;
        self.expect(";").map(drop)
    }

    fn field(&mut self, class: &mut ClassDeclaration, modifiers: &Arc<Modifiers>, declared: &TypeName) -> Parsed<()> {
        let variable = self.variable(declared)?;
        if self.eat("=") {
            let body = self.apart(|parser| Ok(vec![parser.initial_value(variable.declared.as_deref())?]))?;
            let code = Function { body, span: declared.span, ..Function::default() };
            class.initializers.push(Initializer {
                field: Some(variable.name.clone()),
                is_static: modifiers.is_static,
                code,
            });
        }
        let declared = variable.declared.as_deref().cloned();
        class.fields.push(Field { name: variable.name, declared, modifiers: modifiers.clone() });
        Ok(())
    }

    /// A record's compact constructor has no parameter list, and gets no name here.
    fn method(&mut self, mut modifiers: Modifiers, return_type: Option<TypeName>) -> Parsed<Arc<Function>> {
        let (span, mut name, mut parameters) = (self.span(), self.identifier()?, Vec::new());
        if self.eat("(") {
            parameters = self.until(")", Self::parameter)?;
        } else {
            name = Name::default();
        }
        if self.eat("throws") {
            self.separated(",", Self::type_name)?;
        }
        if self.eat("default") {
            self.annotation_value()?;
        }
        modifiers.is_abstract = self.eat(";");
        let body = if modifiers.is_abstract { Vec::new() } else { self.function_body()? };
        Ok(Arc::new(Function { name, span, modifiers, parameters, return_type, body, ..Function::default() }))
    }
}
