//! What Chromium and Graphviz make of `kiln graph`.

use crate::support::{Running, Sandbox, assert_contains};

tests![chromium_and_graphviz_show_names_as_text];

const BROWSER_OPTIONS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
    --disable-component-update --disable-sync --user-data-dir=profile --dump-dom";

fn chromium_and_graphviz_show_names_as_text() {
    let sandbox = Sandbox::with_script(
        "task 'pack &amp; go' { description = '</script><img src=x>'; dependsOn 'test' }\n\
         task test(dependsOn: 'compile')\ntask compile\ntask ship(dependsOn: ['pack &amp; go', 'compile', 'notes'])\ntask notes",
    );
    let output_of = |program, arguments: &str| {
        Running::start(&mut sandbox.command_of(program, arguments)).finish().expect_code(0).stdout
    };

    sandbox.succeed("graph tasks ship --output graph.dot");
    assert_contains(&output_of("dot", "-Tsvg graph.dot"), ">:pack &amp;amp; go</text>");

    sandbox.succeed("graph tasks ship --output graph.html");
    let address = format!("file://{}#node=:pack+%26amp;+go&search=comp", sandbox.path("graph.html").display());
    // Chromium refuses to start its sandbox as root.
    let for_root = if rustix::process::geteuid().is_root() { "--no-sandbox" } else { "" };
    let page = output_of("chromium", &format!("{BROWSER_OPTIONS} {for_root} '{address}'"));
    assert_contains(&page, "5 nodes, 5 edges, of which 1 implied");
    assert_contains(&page, "<h2>pack &amp;amp; go</h2>");
    assert_contains(&page, "<p>&lt;/script&gt;&lt;img src=x&gt;</p>");
    for marks in ["above", "above below selected", "below", "below match", "dim"] {
        assert_eq!(page.matches(&format!("class=\"node task {marks}\"")).count(), 1, "{marks} in {page}");
    }
}
