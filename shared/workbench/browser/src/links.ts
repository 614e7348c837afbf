/** Keeps the workbench, and the state in its URL, while the remote moves between its own pages. */

import { save } from "./page.ts";
import type { Stage } from "./stage.ts";

export function followLinks({ window: holder, slot }: Stage): void {
  const { navigation } = holder;
  navigation?.addEventListener("navigate", (event) => {
    const isOwnLink = event.sourceElement && !event.sourceElement.closest(".wb-stories");
    const isPlain = event.canIntercept && !event.hashChange && !event.formData;
    if (isOwnLink && isPlain && event.downloadRequest === null && slot?.hasRouter)
      event.intercept();
  });
  navigation?.addEventListener("currententrychange", save);
}
