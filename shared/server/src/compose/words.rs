//! What the shell's own pages say.

pub(crate) struct Words {
    pub(crate) forbidden: &'static str,
    pub(crate) forbidden_detail: &'static str,
    pub(crate) change_account: &'static str,
    pub(crate) form_failed: &'static str,
    pub(crate) home: &'static str,
    pub(crate) outdated: &'static str,
    pub(crate) send_again: &'static str,
}

pub(crate) fn of(language: &str) -> &'static Words {
    match language
        .split('-')
        .next()
        .map(str::to_ascii_lowercase)
        .as_deref()
    {
        Some("fr") => &Words {
            forbidden: "Accès refusé",
            forbidden_detail: "Votre compte ne permet pas de voir cette page.",
            change_account: "Changer de compte",
            form_failed: "Votre formulaire n’a pas pu être traité. Revenez en arrière, et réessayez dans un instant.",
            home: "Retour à l’accueil",
            outdated: "Le site a été mis à jour, et votre formulaire n’a pas été envoyé",
            send_again: "Renvoyer",
        },
        Some("ar") => &Words {
            forbidden: "الوصول مرفوض",
            forbidden_detail: "حسابك لا يسمح بعرض هذه الصفحة.",
            change_account: "استخدم حسابًا آخر",
            form_failed: "تعذّرت معالجة النموذج. ارجع وحاول مجددًا بعد قليل.",
            home: "العودة إلى الصفحة الرئيسية",
            outdated: "تم تحديث الموقع، ولم يُرسل النموذج",
            send_again: "أعد الإرسال",
        },
        _ => &Words {
            forbidden: "Access denied",
            forbidden_detail: "Your account may not see this page.",
            change_account: "Use another account",
            form_failed: "Your form could not be processed. Go back, and try again in a moment.",
            home: "Back to the home page",
            outdated: "The site was updated, and your form was not sent",
            send_again: "Send it again",
        },
    }
}
