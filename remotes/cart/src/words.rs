use shop::Translated;

pub(crate) struct Words {
    pub(crate) heading: &'static str,
    pub(crate) empty: &'static str,
    pub(crate) total: &'static str,
    pub(crate) review: &'static str,
    pub(crate) browse: &'static str,
    pub(crate) fewer: &'static str,
    pub(crate) more: &'static str,
    pub(crate) remove: &'static str,
    pub(crate) checkout: &'static str,
}

pub(crate) static WORDS: Translated<Words> = Translated {
    en: Words {
        heading: "Your cart",
        empty: "Nothing here yet.",
        total: "Total",
        review: "Review your order",
        browse: "Keep browsing",
        fewer: "One fewer",
        more: "One more",
        remove: "Remove",
        checkout: "Checkout",
    },
    fr: Words {
        heading: "Votre panier",
        empty: "Rien pour l’instant.",
        total: "Total",
        review: "Voir la commande",
        browse: "Continuer mes achats",
        fewer: "Un de moins",
        more: "Un de plus",
        remove: "Retirer",
        checkout: "Commander",
    },
    ar: Words {
        heading: "سلتك",
        empty: "لا شيء هنا بعد.",
        total: "المجموع",
        review: "راجع طلبك",
        browse: "تابع التسوق",
        fewer: "إنقاص الكمية",
        more: "زيادة الكمية",
        remove: "إزالة",
        checkout: "إتمام الطلب",
    },
};
