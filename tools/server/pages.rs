//! The explorer's files, which are built into the program.

const SCRIPT: &str = "text/javascript; charset=utf-8";

/// The explorer loads nothing from elsewhere, and no other page may frame it.
pub const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; \
    connect-src 'self'; img-src 'self'; form-action 'none'; base-uri 'none'; frame-ancestors 'none'";

/// The path, the type and the text of each.
pub const FILES: &[(&str, &str, &str)] = &[
    ("/", "text/html; charset=utf-8", include_str!("explorer/index.html")),
    ("/explorer/style.css", "text/css; charset=utf-8", include_str!("explorer/style.css")),
    ("/explorer/icon.svg", "image/svg+xml", include_str!("explorer/icon.svg")),
    ("/explorer/api.js", SCRIPT, include_str!("explorer/api.js")),
    ("/explorer/drawing.js", SCRIPT, include_str!("explorer/drawing.js")),
    ("/explorer/elements.js", SCRIPT, include_str!("explorer/elements.js")),
    ("/explorer/forms.js", SCRIPT, include_str!("explorer/forms.js")),
    ("/explorer/main.js", SCRIPT, include_str!("explorer/main.js")),
    ("/explorer/node.js", SCRIPT, include_str!("explorer/node.js")),
    ("/explorer/pair.js", SCRIPT, include_str!("explorer/pair.js")),
    ("/explorer/search.js", SCRIPT, include_str!("explorer/search.js")),
    ("/explorer/states.js", SCRIPT, include_str!("explorer/states.js")),
    ("/explorer/store.js", SCRIPT, include_str!("explorer/store.js")),
    ("/explorer/what-if.js", SCRIPT, include_str!("explorer/what-if.js")),
];
