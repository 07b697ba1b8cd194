//! `--remote-cache`, against buildbox-casd.

use std::fs;

use bazel_remote_apis::google::{protobuf, rpc};
use prost::Message;
use rustix::process::Signal;
use sha2::{Digest, Sha256};
use tonic::{Code, Status};

use super::relay::{Relay, Then};
use super::servers::{Server, corrupt, deployed, evict};
use crate::caching::CACHEABLE_TASK;
use crate::support::{Running, Sandbox, assert_contains, files_below};

tests![a_new_machine_builds_from_the_server_over_tls, a_faulty_server_never_fails_the_build];

const WRITER: &str = "authorization=Bearer open-sesame";
const READER: &str = "authorization=Bearer read-sesame";
const WARNING: &str = "warning: The remote build cache failed";
const GZIP: &[u8] = b"\x1f\x8b";

/// As deploy/ has it, with its certificate in `certificate.pem`.
fn gateway(backend: &Server) -> Server {
    Server::nginx(|directory, port| {
        let identity = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        fs::write(directory.join("certificate.pem"), identity.cert.pem()).unwrap();
        fs::write(directory.join("key.pem"), identity.signing_key.serialize_pem()).unwrap();
        fs::write(directory.join("tokens"), "'Bearer open-sesame' writer; 'Bearer read-sesame' reader;").unwrap();
        let configuration = fs::read_to_string(deployed("nginx-grpc.conf")).unwrap();
        let configuration = configuration.replace("listen 443", &format!("listen 127.0.0.1:{port}"));
        configuration.replace("/etc/nginx/kiln/", "").replace(":9092", &format!(":{}", backend.port))
    })
}

fn a_new_machine_builds_from_the_server_over_tls() {
    let backend = Server::buildbox("--local-server-instance=shop/main");
    let gateway = gateway(&backend);
    // Too large for a batch, even when compressed.
    let noise: Vec<u8> = (0..160_000u32).flat_map(|it| Sha256::digest(it.to_le_bytes())).collect();
    let machine = || {
        let sandbox = Sandbox::with_script(
            "plugins { id 'java' }
            tasks.register('large', Copy) { from 'noise'; into 'build/large'; outputs.cacheIf { true } }
            println System.getenv()
            println System.getProperties()",
        );
        sandbox.share_workers();
        sandbox.write("noise", &noise);
        sandbox.write("src/main/java/Main.java", "class Main {}");
        let (port, certificate) = (gateway.port, gateway.path("certificate.pem"));
        let settings = format!("kiln.remote.cache=grpcs://127.0.0.1:{port}\nkiln.remote.instance=shop/main\n");
        sandbox.write("gradle.properties", format!("{settings}kiln.remote.certificate={}", certificate.display()));
        sandbox
    };
    let build = |sandbox: &Sandbox, headers: &str, options: &str| {
        let mut command = sandbox.command(&format!("clean classes large -d {options}"));
        let finished = Running::start(command.env("KILN_REMOTE_HEADERS", headers)).finish().expect_code(0);
        assert!(!(finished.stdout.contains("sesame") || finished.stderr.contains("sesame")));
        assert!(fs::read(sandbox.path("build/large/noise")).unwrap() == noise);
        (finished.stdout.matches(" FROM-CACHE").count(), finished.stderr)
    };
    let (pusher, reader) = (machine(), machine());
    assert_eq!(build(&pusher, WRITER, "--no-daemon"), (0, String::new()));
    assert_eq!(build(&reader, READER, ""), (2, String::new()));
    assert_contains(&reader.succeed("--status"), "workers: 0");
    let class = "build/classes/java/main/Main.class";
    assert_eq!(fs::read(reader.path(class)).unwrap(), fs::read(pusher.path(class)).unwrap());

    reader.write("settings.gradle", "buildCache.local.enabled = false");
    assert_contains(
        &build(&reader, READER, "--rerun-tasks").1,
        "failed to take this build's results. PermissionDenied",
    );
    assert_eq!(build(&reader, "", &format!("--remote-header '{READER}'")).0, 2);
    assert_contains(&build(&reader, "authorization=Bearer wrong-sesame", "").1, "PermissionDenied");
    assert_contains(&build(&reader, READER, "-Pkiln.remote.certificate=").1, "certificate");
    for option in ["--offline", "--no-build-cache"] {
        assert_eq!(build(&reader, READER, option), (0, String::new()));
    }

    for (options, complaint) in [
        ("--remote-cache https://127.0.0.1", "is not a grpc:// or grpcs:// address"),
        ("--remote-cache grpc://me:sesame@127.0.0.1", "Credentials go into KILN_REMOTE_HEADERS"),
        ("--remote-header sesame", "is not a list of NAME=VALUE"),
        ("-Pkiln.remote.job=2", "kiln.remote.job (KILN_REMOTE_JOB) is unknown"),
        ("-Pkiln.remote.jobs=0", "not a whole number from 1"),
        ("-Pkiln.remote.certificate=build.gradle", "names no readable file in the PEM format"),
    ] {
        let message = reader.fail(&format!("classes {options}"));
        assert_contains(&message, complaint);
        assert!(!message.contains("sesame"));
    }

    reader.succeed("--stop");
    for home in [&pusher.home, &reader.home] {
        for file in files_below(home).iter().filter(|file| !file.starts_with("engine/jvm/programs")) {
            let text = fs::read(home.join(file)).map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
            assert!(!text.unwrap_or_default().contains("sesame"), "{} holds a credential", file.display());
        }
    }
}

fn come_back_in(seconds: i64) -> Then {
    // A `RetryInfo` has the delay as its field 1.
    let mut value = Vec::new();
    prost::encoding::message::encode(1, &protobuf::Duration { seconds, nanos: 1 }, &mut value);
    let retry = protobuf::Any { type_url: "type.googleapis.com/google.rpc.RetryInfo".into(), value };
    let details = rpc::Status { details: vec![retry], ..Default::default() }.encode_to_vec();
    Then::Refuse(Status::with_details(Code::ResourceExhausted, "over quota", details.into()))
}

fn a_faulty_server_never_fails_the_build() {
    let relay = Relay::to(Server::buildbox(""));
    let sandbox = Sandbox::with_script(CACHEABLE_TASK);
    sandbox.write("settings.gradle", "buildCache.local.enabled = false");
    sandbox.write("in.txt", "one");
    let make_afresh = || {
        fs::remove_dir_all(sandbox.path("out")).ok();
        let finished = sandbox.run(&format!("make --remote-cache {} --remote-header '{WRITER}'", relay.url));
        let finished = finished.expect_code(0);
        assert_eq!(sandbox.read("out/made.txt"), "one");
        assert!(finished.stderr.matches(WARNING).count() <= 1);
        (finished.stdout.contains("FROM-CACHE"), finished.stderr)
    };
    let (hit, miss) = ((true, String::new()), (false, String::new()));
    assert_eq!(make_afresh(), miss);
    assert_eq!(relay.calls(), ["GetActionResult", "GetCapabilities", "BatchUpdateBlobs", "UpdateActionResult"]);
    assert_eq!(make_afresh(), hit);
    assert_eq!(relay.calls(), ["GetActionResult", "Read"]);

    relay.meddle_before("Read", |server| evict(server.blobs(GZIP)));
    assert_eq!([make_afresh(), make_afresh()], [miss, hit.clone()]);
    corrupt(relay.server.blobs(GZIP));
    assert_contains(&make_afresh().1, "is damaged.");
    relay.before("GetActionResult", |_| Then::Refuse(Status::unavailable("busy")));
    assert_eq!(make_afresh(), hit);
    relay.before("GetActionResult", |_| come_back_in(0));
    assert_eq!(make_afresh(), hit);
    relay.before("GetActionResult", |_| come_back_in(60));
    assert_contains(&make_afresh().1, "ResourceExhausted: over quota");
    relay.before("GetActionResult", |_| Then::Refuse(Status::unauthenticated("who is open-sesame?")));
    assert_contains(&make_afresh().1, "Unauthenticated: who is ***?");

    relay.meddle_before("Read", |server| server.signal(Signal::KILL));
    assert_contains(&make_afresh().1, WARNING);
    relay.calls();
}
