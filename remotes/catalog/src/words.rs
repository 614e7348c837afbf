use shop::Translated;

pub(crate) struct Words {
    /// Each collection's name in URLs, and its heading.
    collections: [(&'static str, &'static str); 4],
    heading: &'static str,
    pub(crate) introduction: &'static str,
    pub(crate) filter: &'static str,
    pub(crate) filter_example: &'static str,
    pub(crate) no_match: &'static str,
    pub(crate) add: &'static str,
    pub(crate) all_products: &'static str,
    pub(crate) not_found: &'static str,
    pub(crate) no_collection: &'static str,
    pub(crate) not_found_detail: &'static str,
    pub(crate) unavailable: &'static str,
}

impl Words {
    pub(crate) fn has_collection(&self, collection: &str) -> bool {
        self.collections.iter().any(|(name, _)| *name == collection)
    }

    /// That of a collection, or else of the whole shop.
    pub(crate) fn heading(&self, collection: Option<&str>) -> &'static str {
        let found = self
            .collections
            .iter()
            .find(|(name, _)| Some(*name) == collection);
        found.map_or(self.heading, |(_, heading)| heading)
    }
}

pub(crate) static WORDS: Translated<Words> = Translated {
    en: Words {
        collections: [
            ("mugs", "Mugs and cups"),
            ("tea", "For tea"),
            ("coffee", "For coffee"),
            ("light", "Lamps and candles"),
        ],
        heading: "Good things for every day",
        introduction: "Pottery, glass and wood for the table and the home.",
        filter: "Filter",
        filter_example: "mug, vase, lamp…",
        no_match: "Nothing matches. Try another word.",
        add: "Add to cart",
        all_products: "All products",
        not_found: "Product not found",
        no_collection: "Collection not found",
        not_found_detail: "We may no longer sell it, or the address may be wrong.",
        unavailable: "The products cannot be shown just now.",
    },
    fr: Words {
        collections: [
            ("mugs", "Tasses et mugs"),
            ("tea", "Pour le thé"),
            ("coffee", "Pour le café"),
            ("light", "Lampes et bougies"),
        ],
        heading: "De belles choses au quotidien",
        introduction: "Céramique, verre et bois pour la table et la maison.",
        filter: "Filtrer",
        filter_example: "tasse, vase, lampe…",
        no_match: "Aucun résultat. Essayez un autre mot.",
        add: "Ajouter au panier",
        all_products: "Tous les produits",
        not_found: "Produit introuvable",
        no_collection: "Collection introuvable",
        not_found_detail: "Il n’est peut-être plus en vente, ou l’adresse est erronée.",
        unavailable: "Les produits ne peuvent pas être affichés pour le moment.",
    },
    ar: Words {
        collections: [
            ("mugs", "أكواب وفناجين"),
            ("tea", "للشاي"),
            ("coffee", "للقهوة"),
            ("light", "مصابيح وشموع"),
        ],
        heading: "أشياء جميلة لكل يوم",
        introduction: "خزف وزجاج وخشب للمائدة والبيت.",
        filter: "تصفية",
        filter_example: "كوب، مزهرية، مصباح…",
        no_match: "لا توجد نتائج. جرّب كلمة أخرى.",
        add: "أضف إلى السلة",
        all_products: "كل المنتجات",
        not_found: "المنتج غير موجود",
        no_collection: "المجموعة غير موجودة",
        not_found_detail: "ربما لم يعد معروضًا للبيع، أو أن العنوان غير صحيح.",
        unavailable: "تعذّر عرض المنتجات الآن.",
    },
};
