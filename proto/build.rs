//! Generates the protocol's code with protox, so that no protoc has to be installed.

use std::path::Path;

use protox::prost::Message;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=kiln");
    let descriptors = protox::compile(
        ["kiln/v1/daemon.proto", "kiln/v1/builds.proto", "kiln/v1/history.proto", "kiln/v1/model.proto"],
        ["."],
    )?;
    std::fs::write(Path::new(&std::env::var("OUT_DIR")?).join("descriptors.bin"), descriptors.encode_to_vec())?;
    tonic_prost_build::configure()
        .build_transport(false)
        .boxed(".kiln.v1.RunRequest.kind.start")
        .compile_fds(descriptors)?;
    Ok(())
}
