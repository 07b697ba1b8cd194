//! The protocol's messages in protobuf's own JSON form, as `grpcurl -emit-defaults` prints them.

use std::sync::LazyLock;

use prost_reflect::{DescriptorPool, DynamicMessage, SerializeOptions};
use serde_json::Value;

static DESCRIPTORS: LazyLock<DescriptorPool> =
    LazyLock::new(|| DescriptorPool::decode(kiln_proto::BARE_DESCRIPTORS).expect("protox wrote valid descriptors"));

/// `name` is that of the message's type, such as `kiln.v1.Event`.
pub fn value(name: &str, message: &impl prost::Message) -> Value {
    let descriptor = DESCRIPTORS.get_message_by_name(name).expect("the protocol has this message");
    let dynamic = DynamicMessage::decode(descriptor, &*message.encode_to_vec()).expect("the name is the message's");
    let options = SerializeOptions::new().skip_default_fields(false);
    dynamic.serialize_with_options(serde_json::value::Serializer, &options).expect("every message has a JSON form")
}

/// Indented, and with a newline at the end.
pub fn text(name: &str, message: &impl prost::Message) -> String {
    format!("{:#}\n", value(name, message))
}
