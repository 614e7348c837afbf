/** The script in a deployed site's page, when a workbench serves it. */

import { reloadOnChange } from "./reload.ts";

reloadOnChange();
