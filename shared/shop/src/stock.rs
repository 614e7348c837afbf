//! What the shop sells. Only server code uses it, so it is in no browser's bundle.

use crate::{Line, Translated};

/// One thing that is for sale.
#[derive(Debug)]
pub struct Item {
    /// What URLs and baskets call it.
    pub id: &'static str,
    /// Its price.
    pub cents: u32,
    /// Words that find it in every language: its collections, other names, and irregular plurals.
    pub tags: &'static str,
    /// Its name.
    pub name: Translated<&'static str>,
    /// A sentence or two about it.
    pub description: Translated<&'static str>,
}

impl Item {
    /// The item with this id.
    pub fn find(id: &str) -> Option<&'static Self> {
        STOCK.iter().find(|item| item.id == id)
    }

    /// A line of it, at the shop's own price.
    pub fn line(&self, quantity: u32) -> Line {
        Line {
            product: self.id.to_owned(),
            name: self.name.map(|&name| name.to_owned()),
            cents: self.cents,
            quantity,
        }
    }
}

/// Everything that is for sale.
pub static STOCK: &[Item] = &[
    Item {
        id: "1",
        cents: 2400,
        tags: "mugs cups coffee tea أكواب",
        name: Translated {
            en: "Stoneware mug",
            fr: "Tasse en grès",
            ar: "كوب خزفي",
        },
        description: Translated {
            en: "A generous mug, dipped by hand in a rust glaze. It holds 350 ml.",
            fr: "Une tasse généreuse, trempée à la main dans un émail rouille. Elle contient 350 ml.",
            ar: "كوب واسع مغموس يدويًا في طلاء بلون الصدأ. سعته 350 مل.",
        },
    },
    Item {
        id: "2",
        cents: 5800,
        tags: "teapot tea أباريق",
        name: Translated {
            en: "Round teapot",
            fr: "Théière ronde",
            ar: "إبريق شاي",
        },
        description: Translated {
            en: "Enough for four cups, with a spout that does not drip.",
            fr: "De quoi servir quatre tasses, avec un bec qui ne goutte pas.",
            ar: "يكفي لأربعة أكواب، وفوهته لا تقطر.",
        },
    },
    Item {
        id: "3",
        cents: 3200,
        tags: "vase flowers",
        name: Translated {
            en: "Bud vase",
            fr: "Petit vase",
            ar: "مزهرية صغيرة",
        },
        description: Translated {
            en: "A narrow neck keeps a few stems upright.",
            fr: "Son col étroit tient quelques tiges bien droites.",
            ar: "عنقها الضيق يبقي الأغصان القليلة منتصبة.",
        },
    },
    Item {
        id: "4",
        cents: 4450,
        tags: "coffee carafe glass",
        name: Translated {
            en: "Coffee carafe",
            fr: "Carafe à café",
            ar: "دورق قهوة",
        },
        description: Translated {
            en: "Heatproof glass with a wooden collar, for slow filter coffee.",
            fr: "Du verre résistant à la chaleur et un col en bois, pour un café filtre.",
            ar: "زجاج مقاوم للحرارة بطوق خشبي، للقهوة المقطرة.",
        },
    },
    Item {
        id: "5",
        cents: 3800,
        tags: "bowl fruit أوعية",
        name: Translated {
            en: "Fruit bowl",
            fr: "Coupe à fruits",
            ar: "وعاء فاكهة",
        },
        description: Translated {
            en: "Wide and footed, for fruit today and salad tomorrow.",
            fr: "Large et sur pied, pour les fruits comme pour la salade.",
            ar: "واسع وله قاعدة، للفاكهة اليوم وللسلطة غدًا.",
        },
    },
    Item {
        id: "6",
        cents: 8900,
        tags: "lamp light مصابيح",
        name: Translated {
            en: "Table lamp",
            fr: "Lampe de table",
            ar: "مصباح طاولة",
        },
        description: Translated {
            en: "A clay base and a pleated shade that gives a warm light.",
            fr: "Un pied en terre cuite et un abat-jour plissé à la lumière chaude.",
            ar: "قاعدة من الفخار وغطاء مطوي ينشر ضوءًا دافئًا.",
        },
    },
    Item {
        id: "7",
        cents: 1600,
        tags: "mugs cups coffee tea أكواب",
        name: Translated {
            en: "Enamel mug",
            fr: "Tasse émaillée",
            ar: "كوب مينا",
        },
        description: Translated {
            en: "Light, tough and at home by a campfire. It holds 300 ml.",
            fr: "Légère, solide et à l’aise près du feu de camp. Elle contient 300 ml.",
            ar: "خفيف ومتين ويناسب الرحلات. سعته 300 مل.",
        },
    },
    Item {
        id: "8",
        cents: 2800,
        tags: "planter pot أصص",
        name: Translated {
            en: "Clay planter",
            fr: "Pot en terre",
            ar: "أصيص فخار",
        },
        description: Translated {
            en: "Unglazed clay lets roots breathe. It comes with its saucer.",
            fr: "La terre brute laisse respirer les racines. Vendu avec sa soucoupe.",
            ar: "فخار غير مطلي تتنفس فيه الجذور، ومعه صحنه.",
        },
    },
    Item {
        id: "9",
        cents: 3600,
        tags: "board wood ألواح",
        name: Translated {
            en: "Olive board",
            fr: "Planche en olivier",
            ar: "لوح تقطيع",
        },
        description: Translated {
            en: "Cut from one piece of olive wood, so no two are alike.",
            fr: "Taillée dans un seul morceau d’olivier, chacune est unique.",
            ar: "من قطعة واحدة من خشب الزيتون، فلا يتشابه لوحان.",
        },
    },
    Item {
        id: "10",
        cents: 2200,
        tags: "mugs cups coffee tea أكواب",
        name: Translated {
            en: "Striped mug",
            fr: "Tasse rayée",
            ar: "كوب مخطط",
        },
        description: Translated {
            en: "Tall porcelain with painted stripes. It holds 400 ml.",
            fr: "Une haute tasse en porcelaine aux rayures peintes. Elle contient 400 ml.",
            ar: "كوب طويل من البورسلين بخطوط مرسومة. سعته 400 مل.",
        },
    },
    Item {
        id: "11",
        cents: 1450,
        tags: "candles light",
        name: Translated {
            en: "Beeswax candles",
            fr: "Bougies en cire",
            ar: "شموع عسل",
        },
        description: Translated {
            en: "A pair that smells faintly of honey. Each burns for eight hours.",
            fr: "Deux bougies au léger parfum de miel. Chacune brûle huit heures.",
            ar: "شمعتان برائحة عسل خفيفة، تضيء كل منهما ثماني ساعات.",
        },
    },
    Item {
        id: "12",
        cents: 2600,
        tags: "jug milk أباريق",
        name: Translated {
            en: "Milk jug",
            fr: "Pot à lait",
            ar: "إبريق حليب",
        },
        description: Translated {
            en: "Half a litre of milk, cream or custard, poured cleanly.",
            fr: "Un demi-litre de lait ou de crème, versé sans une goutte à côté.",
            ar: "يتسع لنصف لتر من الحليب أو القشدة، ويصب بسلاسة.",
        },
    },
];
