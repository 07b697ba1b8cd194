//! Describing a script's class to the embedder.

use kiln_syntax::tree::{Function, Modifiers, TypeName};

use super::ScriptClass;
use super::definition::{getter_property, has_code};
use crate::{AnnotationInfo, DeclaredType, MethodInfo, PropertyInfo, Result, Type, Value};

impl ScriptClass {
    pub(crate) fn declared_type(&self, name: &TypeName) -> DeclaredType {
        let found = self.home().find_class(&name.name);
        let element = found.unwrap_or_else(|| Type::named(self.module.imported_name(&name.name)));
        let class = if name.dimensions > 0 { Type::named(&format!("{}[]", element.name())) } else { element };
        DeclaredType { class, arguments: name.arguments.iter().map(|argument| self.declared_type(argument)).collect() }
    }

    pub(crate) fn parameter_types(&self, function: &Function) -> Vec<Option<DeclaredType>> {
        let declared = function.parameters.iter().map(|parameter| parameter.variable.declared.as_deref());
        declared.map(|name| name.map(|name| self.declared_type(name))).collect()
    }

    pub(crate) fn annotations(&self, modifiers: &Modifiers) -> Result<Vec<AnnotationInfo>> {
        let this = Value::Type(Type::script(self.handle()));
        let describe = |annotation: &kiln_syntax::tree::Annotation| {
            let arguments = self.frame(&annotation.arguments, &this).invoke(&annotation.arguments, &[])?.to()?;
            Ok(AnnotationInfo { name: annotation.name.to_string(), arguments })
        };
        // The arguments of the compiler's own annotations name classes that exist only in the compiler.
        let is_for_compiler = |name: &str| {
            let name = name.rsplit('.').next().unwrap_or(name);
            matches!(name, "CompileStatic" | "TypeChecked" | "SuppressWarnings" | "DelegatesTo" | "ClosureParams")
        };
        modifiers.annotations.iter().filter(|annotation| !is_for_compiler(&annotation.name)).map(describe).collect()
    }

    /// Annotations are gathered from the field and from the getters, inherited ones included.
    pub(super) fn property(&self, name: &str) -> Result<Option<PropertyInfo>> {
        let fields = self.field(name).into_iter().map(|(class, it)| (class, &*it.modifiers, it.declared.as_ref()));
        let getters = self.getters(name).map(|(class, it)| (class, &it.modifiers, it.return_type.as_ref()));
        let declarations: Vec<_> = getters.chain(fields).filter(|(_, modifiers, _)| !modifiers.is_static).collect();
        let Some((class, _, declared)) = declarations.first() else { return Ok(None) };
        let mut annotations = Vec::new();
        for (class, modifiers, _) in &declarations {
            annotations.extend(class.annotations(modifiers)?);
        }
        let is_concrete = self.getters(name).any(|(_, getter)| has_code(getter))
            || self.field(name).is_some_and(|(_, field)| !field.modifiers.is_abstract);
        let declared_type = declared.map(|declared| class.declared_type(declared));
        Ok(Some(PropertyInfo { name: name.to_owned(), declared_type, annotations, is_abstract: !is_concrete }))
    }

    pub(crate) fn properties(&self) -> Result<Vec<PropertyInfo>> {
        let mut names = indexmap::IndexSet::new();
        for class in self.lineage()?.ancestors.iter().rev() {
            let fields = class.declaration.fields.iter();
            let visible = fields.filter(|field| !field.modifiers.is_private || !field.modifiers.annotations.is_empty());
            names.extend(visible.map(|field| field.name.to_string()));
            let methods = class.declaration.methods.iter().filter(|method| !method.modifiers.is_private);
            names.extend(methods.filter_map(|method| getter_property(method)));
        }
        names.iter().filter_map(|name| self.property(name).transpose()).collect()
    }

    pub(crate) fn method_descriptions(&self) -> Result<Vec<MethodInfo>> {
        let mut methods = Vec::new();
        for class in self.lineage()?.ancestors.iter().rev() {
            for method in &class.declaration.methods {
                let (parameter_types, annotations) =
                    (class.parameter_types(method), class.annotations(&method.modifiers)?);
                let return_type = method.return_type.as_ref().map(|name| class.declared_type(name));
                methods.push(MethodInfo { name: method.name.to_string(), parameter_types, return_type, annotations });
            }
        }
        Ok(methods)
    }
}
