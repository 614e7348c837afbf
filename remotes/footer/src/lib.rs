//! The footer. Nothing in it is interactive, so its Cargo.toml says `runs = "server"`, and browsers
//! download no code for it.

use footer_contract::Footer;
use leptos::prelude::*;
use leptos_inlay::{href, remote};
use shop::{Translated, use_translated};

/// Theme variables: `--inlay-color-{muted,line}`.
#[remote]
pub fn FooterView(props: Signal<Footer>) -> impl IntoView {
    let words = use_translated(&WORDS)();
    let link = |path: &str, text: &'static str| {
        let current = (props.read_untracked().path == path).then_some("page");
        view! { <li><a href=href(path) aria-current=current>{text}</a></li> }
    };
    view! {
        <div class="bar">
            <p>{words.about}</p>
            <ul>{link("/", words.products)} {link("/help", words.questions)}</ul>
        </div>
    }
}

struct Words {
    about: &'static str,
    products: &'static str,
    questions: &'static str,
}

static WORDS: Translated<Words> = Translated {
    en: Words {
        about: "An example shop, built with Inlay. Nothing here is for sale.",
        products: "Browse",
        questions: "Questions",
    },
    fr: Words {
        about: "Une boutique d’exemple, réalisée avec Inlay. Rien n’y est à vendre.",
        products: "Parcourir",
        questions: "Questions",
    },
    ar: Words {
        about: "متجر تجريبي مبني باستخدام Inlay. لا شيء هنا للبيع.",
        products: "تصفّح",
        questions: "أسئلة",
    },
};
