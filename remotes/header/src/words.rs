use shop::Translated;

pub(crate) struct Words {
    pub(crate) shop: &'static str,
    pub(crate) mugs: &'static str,
    pub(crate) cart: &'static str,
    pub(crate) theme: &'static str,
    pub(crate) language: &'static str,
}

pub(crate) static WORDS: Translated<Words> = Translated {
    en: Words {
        shop: "Shop",
        mugs: "Mugs",
        cart: "Cart",
        theme: "Theme",
        language: "Language",
    },
    fr: Words {
        shop: "Boutique",
        mugs: "Tasses",
        cart: "Panier",
        theme: "Thème",
        language: "Langue",
    },
    ar: Words {
        shop: "المتجر",
        mugs: "الأكواب",
        cart: "السلة",
        theme: "المظهر",
        language: "اللغة",
    },
};
