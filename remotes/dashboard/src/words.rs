use shop::Translated;

use crate::board::Widget;

pub(crate) struct Words {
    pub(crate) title: &'static str,
    pub(crate) hello: &'static str,
    pub(crate) widgets: &'static str,
    pub(crate) stock: &'static str,
    pub(crate) prices: &'static str,
    pub(crate) note: &'static str,
}

impl Words {
    pub(crate) fn widget(&self, widget: Widget) -> &'static str {
        match widget {
            Widget::Stock => self.stock,
            Widget::Prices => self.prices,
            Widget::Note => self.note,
        }
    }
}

pub(crate) static WORDS: Translated<Words> = Translated {
    en: Words {
        title: "Dashboard",
        hello: "Hello, ",
        widgets: "Widgets",
        stock: "Products",
        prices: "Prices",
        note: "Note to self",
    },
    fr: Words {
        title: "Tableau de bord",
        hello: "Bonjour, ",
        widgets: "Modules",
        stock: "Produits",
        prices: "Prix",
        note: "Pense-bête",
    },
    ar: Words {
        title: "لوحة التحكم",
        hello: "مرحبًا، ",
        widgets: "الأدوات",
        stock: "المنتجات",
        prices: "الأسعار",
        note: "ملاحظة",
    },
};
