//! The gate's rule for libraries: whatever is imported is on the platform's list.

use super::{Break, Party};
use crate::{Lineup, vendor::label};

pub(super) fn unlisted(lineup: &Lineup) -> Vec<Break> {
    let party = |name: String| Party {
        name,
        version: String::new(),
    };
    let (vendors, list) = (
        &lineup.revision.vendors,
        party("the platform's list of vendors".to_owned()),
    );
    let of_releases = lineup
        .manifests()
        .map(|it| (Party::of_release(it), &it.vendors));
    let of_vendors = vendors.0.iter();
    let of_vendors =
        of_vendors.map(|(label, it)| (party(format!("the vendor `{label}`")), &it.imports));

    let mut found = Vec::new();
    for (importer, needs) in of_releases.chain(of_vendors) {
        for (name, &major) in needs {
            if vendors.get(name, major).is_none() {
                let cause = format!("it imports `{}`, which the list lacks", label(name, major));
                let remedy = "have that major on the list, as a `[[vendor]]` for `cargo inlay apply`, \
                              or import one that is";
                found.push(Break::new(
                    &list,
                    &importer,
                    "vendors",
                    String::new(),
                    cause,
                    remedy.to_owned(),
                ));
            }
        }
    }
    found
}
