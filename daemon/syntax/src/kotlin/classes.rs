//! Classes, interfaces, enums and objects. As on the JVM, an object is a class with a static `INSTANCE`.

use std::mem;
use std::sync::Arc;

use super::functions::{parameter, receiver_lambdas};
use super::nodes::{self, intrinsic};
use super::types::Prefix;
use super::{Parsed, Parser, node};
use crate::Span;
use crate::parsing::assign;
use crate::tree::{
    Annotation, ClassDeclaration, ClassKind, EnumConstant, Field, Function, Initializer, Intrinsic, Kind, Modifiers,
    Name, Navigation, Node, TypeName,
};

impl Parser<'_> {
    pub(super) fn at_class(&self) -> bool {
        match self.token().text {
            "class" | "interface" => true,
            "object" => self.is_identifier(1),
            text => text == "fun" && self.peek(1).text == "interface",
        }
    }

    /// Adds the class to the script.
    pub(super) fn class(&mut self, prefix: Prefix<'_>, outer: Option<&str>) -> Parsed<()> {
        self.eat("fun");
        let (keyword, span) = (self.token().text, self.peek(1).span);
        self.advance();
        let is_companion = prefix.has("companion");
        let is_named = !is_companion || (self.is_identifier(0) && !self.token().on_new_line);
        let name = is_named.then(|| self.identifier()).transpose()?.filter(|_| !is_companion);
        let name = name.unwrap_or_else(|| "Companion".into());
        let name = outer.map_or_else(|| name.clone(), |outer| format!("{outer}.{name}").into());
        let kind = match keyword {
            "interface" => ClassKind::Interface,
            _ if prefix.has("enum") => ClassKind::Enum,
            _ => ClassKind::Class,
        };
        let (is_data, is_static) = (prefix.has("data"), !prefix.has("inner"));
        let modifiers = Modifiers { is_static, ..prefix.modifiers };
        let mut class = Box::new(ClassDeclaration { name, span, kind, modifiers, ..ClassDeclaration::default() });
        self.generic(|parser| parser.class_definition(&mut class))?;
        if keyword == "object" {
            add_instance(&mut class)?;
        } else if is_data {
            add_data_members(&mut class)?;
        }
        self.script.classes.push(class.into());
        Ok(())
    }

    /// The primary constructor also runs the initializers, which see its parameters.
    fn class_definition(&mut self, class: &mut ClassDeclaration) -> Parsed<()> {
        self.type_parameters()?;
        let span = class.span;
        let mut primary = Function { span, ..Function::default() };
        let ahead = (0..12).map(|distance| self.peek(distance).text);
        let mut header = ahead.take_while(|text| !matches!(*text, "{" | "}" | "class" | "fun" | "val" | "var"));
        if header.any(|text| text == "constructor") && !self.at(":") && !self.at("(") {
            primary.modifiers = self.prefix()?.modifiers;
            self.expect("constructor")?;
        }
        let has_primary = self.at_on_line("(");
        let mut assignments = Vec::new();
        for (prefix, keyword, parameter) in if has_primary { self.parameters()? } else { Vec::new() } {
            if let Some(keyword) = keyword {
                let (name, declared) = (&parameter.variable.name, parameter.variable.declared.as_deref().cloned());
                let modifiers = Arc::new(Modifiers { is_final: keyword == "val", ..prefix.modifiers });
                class.fields.push(Field { name: name.clone(), declared, modifiers });
                assignments.push(assign(nodes::field(name, span), Node::name(name, span))?);
            }
            primary.parameters.push(parameter);
        }
        let arguments = self.supertypes(class)?;
        self.skip_constraints()?;
        let initializers = self.class_body(class)?;
        if class.kind == ClassKind::Interface || !(has_primary || class.constructors.is_empty()) {
            add_initializer(class, initializers);
            return Ok(());
        }
        primary.body.push(nodes::call(None, Node::leaf(Kind::Super, span), arguments, Navigation::Plain)?);
        primary.body.extend(receiver_lambdas(&primary.parameters)?.into_iter().chain(assignments).chain(initializers));
        class.constructors.insert(0, Arc::new(primary));
        Ok(())
    }

    /// Returns the arguments for the superclass.
    fn supertypes(&mut self, class: &mut ClassDeclaration) -> Parsed<Vec<Node>> {
        let (mut arguments, mut lead) = (Vec::new(), ":");
        while self.eat(lead) {
            let supertype = self.written_type()?.name;
            if self.at_on_line("(") {
                arguments = self.arguments()?;
                class.has_superclass = true;
                class.supertypes.insert(0, supertype);
            } else {
                class.supertypes.push(supertype);
            }
            if self.at_on_line("by") {
                self.advance();
                let outer = mem::replace(&mut self.context.forbids_lambda, true);
                let delegate = self.expression()?;
                self.context.forbids_lambda = outer;
                let refusal = Intrinsic::Unsupported("implementing an interface with `by`");
                arguments.push(intrinsic(refusal, Vec::new(), delegate.span)?);
            }
            lead = ",";
        }
        Ok(arguments)
    }

    /// Returns the statements that initialize an instance.
    fn class_body(&mut self, class: &mut ClassDeclaration) -> Parsed<Vec<Node>> {
        if !self.eat("{") {
            return Ok(Vec::new());
        }
        let outer = (mem::take(&mut self.context.unassigned), mem::take(&mut self.context.functions));
        let initializers = self.within(&Name::default(), false, |parser| {
            while class.kind == ClassKind::Enum && !parser.at(";") && !parser.at("}") {
                parser.enum_constant(class)?;
                if !parser.eat(",") {
                    break;
                }
            }
            let mut initializers = Vec::new();
            loop {
                while parser.eat(";") {}
                if parser.eat("}") {
                    return Ok(initializers);
                }
                initializers.extend(parser.class_member(class)?);
            }
        });
        (self.context.unassigned, self.context.functions) = outer;
        initializers
    }

    fn class_member(&mut self, class: &mut ClassDeclaration) -> Parsed<Option<Node>> {
        let prefix = self.prefix()?;
        match self.token().text {
            _ if self.at_class() || self.at("object") => self.class(prefix, Some(&class.name))?,
            "val" | "var" => return self.class_property(class, prefix),
            "fun" => class.methods.push(Arc::new(self.function(prefix.modifiers)?)),
            "init" => {
                self.advance();
                return self.block().map(Some);
            }
            "constructor" => self.secondary_constructor(class, prefix.modifiers)?,
            _ => return Err(self.unexpected("a property, a function or a class")),
        }
        Ok(None)
    }

    fn secondary_constructor(&mut self, class: &mut ClassDeclaration, modifiers: Modifiers) -> Parsed<()> {
        let mut constructor = Function { span: self.advance(), modifiers, ..Function::default() };
        constructor.parameters = self.parameters()?.into_iter().map(|(_, _, parameter)| parameter).collect();
        if self.eat(":") {
            let kind = match self.token().text {
                "this" => Kind::This,
                "super" => Kind::Super,
                _ => return Err(self.unexpected("'this' or 'super'")),
            };
            class.has_superclass |= matches!(kind, Kind::Super) && !class.supertypes.is_empty();
            let name = Node::leaf(kind, self.advance());
            constructor.body.push(nodes::call(None, name, self.arguments()?, Navigation::Plain)?);
        }
        if self.at("{") {
            self.function_body(&mut constructor)?;
        }
        class.constructors.push(Arc::new(constructor));
        Ok(())
    }

    fn enum_constant(&mut self, class: &mut ClassDeclaration) -> Parsed<()> {
        self.prefix()?;
        let (span, name) = (self.token().span, self.identifier()?);
        let arguments = if self.at("(") { self.arguments()? } else { Vec::new() };
        let mut body = None;
        if self.at("{") {
            let (name, supertypes) =
                (format!("{}${name}", class.name).into(), vec![TypeName::plain(&class.name, span)]);
            body = Some(self.anonymous_body(ClassDeclaration { name, span, supertypes, ..Default::default() })?);
        }
        let arguments = node(Kind::List(arguments), span)?;
        class.constants.push(EnumConstant { name, arguments: Function::of(arguments), body });
        Ok(())
    }

    pub(super) fn object_literal(&mut self) -> Parsed<Node> {
        let span = self.advance();
        let mut class = ClassDeclaration { name: format!("Object${}", span.start).into(), span, ..Default::default() };
        let arguments = self.supertypes(&mut class)?;
        let name = class.supertypes.first().cloned().unwrap_or_else(|| TypeName::plain("Object", span));
        node(Kind::New { class: name, arguments, body: Some(self.anonymous_body(class)?) }, span)
    }

    fn anonymous_body(&mut self, mut class: ClassDeclaration) -> Parsed<Arc<ClassDeclaration>> {
        let initializers = self.class_body(&mut class)?;
        add_initializer(&mut class, initializers);
        Ok(Arc::new(class))
    }
}

fn add_initializer(class: &mut ClassDeclaration, body: Vec<Node>) {
    let code = Function { span: class.span, body, ..Function::default() };
    class.initializers.push(Initializer { field: None, is_static: false, code });
}

fn creation(class: &ClassDeclaration, arguments: Vec<Node>) -> Parsed<Node> {
    node(Kind::New { class: TypeName::plain(&class.name, class.span), arguments, body: None }, class.span)
}

fn add_instance(class: &mut ClassDeclaration) -> Parsed<()> {
    let modifiers = Arc::new(Modifiers { is_static: true, is_final: true, ..Modifiers::default() });
    class.fields.push(Field { name: "INSTANCE".into(), declared: None, modifiers });
    let code = Function::of(creation(class, Vec::new())?);
    class.initializers.push(Initializer { field: Some("INSTANCE".into()), is_static: true, code });
    Ok(())
}

/// `equals`, `hashCode`, `toString`, `copy` and the components, unless the class has its own.
fn add_data_members(class: &mut ClassDeclaration) -> Parsed<()> {
    let span = class.span;
    let fields = class.fields.iter().filter(|field| !field.modifiers.has_visibility);
    let names: Vec<Name> = fields.map(|field| field.name.clone()).collect();
    let method = |name: &str, value: Node| Function { name: name.into(), ..Function::of(value) };
    let mut methods = vec![method("toString", data_text(&class.name, &names, span)?)];
    let copy = creation(class, names.iter().map(|name| Node::name(name, span)).collect())?;
    let parameters = names.iter().map(|name| parameter(name.clone(), None, Some(nodes::field(name, span)))).collect();
    methods.push(Function { parameters, ..method("copy", copy) });
    let component = |(name, number): (&Name, usize)| method(&format!("component{number}"), nodes::field(name, span));
    methods.extend(names.iter().zip(1..).map(component));
    methods.retain(|method| class.methods.iter().all(|own| own.name != method.name));
    class.methods.extend(methods.into_iter().map(Arc::new));
    let arguments = Function::of(Node::leaf(Kind::Map(Vec::new()), span));
    class.modifiers.annotations.push(Annotation { name: "EqualsAndHashCode".into(), arguments });
    Ok(())
}

fn data_text(class: &str, fields: &[Name], span: Span) -> Parsed<Node> {
    let mut parts = vec![Node::text(&format!("{}(", class.rsplit('.').next().unwrap_or(class)), span)];
    for (index, name) in fields.iter().enumerate() {
        parts.push(Node::text(&format!("{}{name}=", if index > 0 { ", " } else { "" }), span));
        parts.push(nodes::field(name, span));
    }
    parts.push(Node::text(")", span));
    node(Kind::Template(parts), span)
}
