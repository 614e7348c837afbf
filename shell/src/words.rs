use leptos::prelude::*;
use leptos_inlay::use_language;
use shop::Translated;

pub(crate) struct Words {
    pub(crate) skip: &'static str,
    pub(crate) cart: &'static str,
    pub(crate) home: &'static str,
    pub(crate) no_catalog: &'static str,
    pub(crate) no_cart: &'static str,
    pub(crate) try_later: &'static str,
    pub(crate) not_found: &'static str,
    pub(crate) check_address: &'static str,
    pub(crate) no_page: &'static str,
}

/// The shell's words in the page's language. Call it inside the `Document`.
///
/// They need not be reactive: when the language changes, the loader asks for the page again.
pub(crate) fn words() -> &'static Words {
    WORDS.pick(&use_language().read_untracked())
}

static WORDS: Translated<Words> = Translated {
    en: Words {
        skip: "Skip to content",
        cart: "Cart",
        home: "Back to the home page",
        no_catalog: "The catalog is unavailable",
        no_cart: "The cart is unavailable",
        try_later: "Please try again in a moment.",
        not_found: "Page not found",
        check_address: "There is nothing at this address.",
        no_page: "This page is unavailable",
    },
    fr: Words {
        skip: "Aller au contenu",
        cart: "Panier",
        home: "Retour à l’accueil",
        no_catalog: "Le catalogue est indisponible",
        no_cart: "Le panier est indisponible",
        try_later: "Veuillez réessayer dans un instant.",
        not_found: "Page introuvable",
        check_address: "Il n’y a rien à cette adresse.",
        no_page: "Cette page est indisponible",
    },
    ar: Words {
        skip: "انتقل إلى المحتوى",
        cart: "السلة",
        home: "العودة إلى الصفحة الرئيسية",
        no_catalog: "المنتجات غير متاحة",
        no_cart: "السلة غير متاحة",
        try_later: "يرجى المحاولة بعد قليل.",
        not_found: "الصفحة غير موجودة",
        check_address: "لا يوجد شيء في هذا العنوان.",
        no_page: "هذه الصفحة غير متاحة",
    },
};
