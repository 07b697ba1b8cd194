//! Generates the protocol's code with protox, so that no protoc has to be installed.

use std::path::PathBuf;

use protox::prost::Message;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=kiln");
    let descriptors = protox::compile(
        [
            "kiln/v1/advice.proto",
            "kiln/v1/daemon.proto",
            "kiln/v1/builds.proto",
            "kiln/v1/history.proto",
            "kiln/v1/model.proto",
        ],
        ["."],
    )?;
    let out_dir = PathBuf::from(std::env::var("OUT_DIR")?);
    std::fs::write(out_dir.join("descriptors.bin"), descriptors.encode_to_vec())?;
    let mut bare = descriptors.clone();
    bare.file.iter_mut().for_each(|file| file.source_code_info = None);
    std::fs::write(out_dir.join("bare-descriptors.bin"), bare.encode_to_vec())?;
    tonic_prost_build::configure()
        .build_transport(false)
        .boxed(".kiln.v1.RunRequest.kind.start")
        .compile_fds(descriptors)?;
    Ok(())
}
