//! The explorer's files, which are built into the program.

const SCRIPT: &str = "text/javascript; charset=utf-8";

/// The explorer loads nothing from elsewhere, and no other page may frame it.
pub const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; \
    connect-src 'self'; img-src 'self'; form-action 'none'; base-uri 'none'; frame-ancestors 'none'";

macro_rules! files {
    ($($script:literal)*) => {
        &[
            ("/", "text/html; charset=utf-8", include_str!("explorer/index.html")),
            ("/explorer/style.css", "text/css; charset=utf-8", include_str!("explorer/style.css")),
            ("/explorer/icon.svg", "image/svg+xml", include_str!("explorer/icon.svg")),
            $((concat!("/explorer/", $script, ".js"), SCRIPT, include_str!(concat!("explorer/", $script, ".js"))),)*
        ]
    };
}

/// The path, the type and the text of each.
pub const FILES: &[(&str, &str, &str)] = files!(
    "api" "attributes" "chart" "drawing" "edges" "elements" "forms" "lookup" "main" "moves" "node"
    "numbers" "pair" "place" "reasons" "search" "states" "store" "token" "what-if" "words"
);
