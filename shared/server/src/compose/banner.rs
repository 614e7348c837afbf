//! What a preview adds to each page: that it is one, and the way out.

use leptos_inlay_protocol::markup::Text;

use crate::site::Previewed;

const STYLE: &str = "#inlay-preview{all:initial;position:fixed;z-index:2147483647;bottom:12px;left:12px;\
    box-sizing:border-box;max-width:calc(100vw - 24px);display:flex;gap:12px;align-items:center;\
    padding:8px 8px 8px 14px;border-radius:10px;background:#ffd34e;color:#231a00;direction:ltr;\
    font:14px/1.3 system-ui,sans-serif;box-shadow:0 2px 12px #0005}\
    #inlay-preview *{all:revert;margin:0;overflow-wrap:anywhere}\
    #inlay-preview button{padding:7px 12px;border:0;border-radius:6px;background:#231a00;color:#fff;\
    font:inherit;white-space:nowrap;cursor:pointer}";

/// It goes after the shell's own part of `<body>`, which a navigation leaves alone.
pub(super) fn banner(Previewed { preview, .. }: &Previewed, own: &str, nonce: &str) -> String {
    let releases = preview.releases.iter();
    let releases = Vec::from_iter(releases.map(|(name, it)| format!("{name} {}", it.version)));
    format!(
        "<style nonce='{nonce}'>{STYLE}</style><aside id=inlay-preview lang=en aria-label=Preview>\
         <p><b>Preview</b> of {}</p><form method=post action='{}/preview'>\
         <button>Exit preview</button></form></aside>",
        Text(&releases.join(", ")),
        Text(own),
    )
}
