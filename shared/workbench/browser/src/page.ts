/** What the workbench's parts share: the URL, which holds the state, and the line for problems. */

export const query = new URLSearchParams(location.search);
let saving = false;

/** Puts a part of the state in the URL. Browsers ration that, so a burst is saved once. */
export function remember(name: string, value: string): void {
  query.set(name, value);
  if (saving) return;
  saving = true;
  setTimeout(() => {
    saving = false;
    history.replaceState(null, "", `?${query}`);
  }, 100);
}

export function find<T extends Element>(selector: string, within: ParentNode = document): T {
  const found = within.querySelector<T>(selector);
  if (!found) throw new Error(`the workbench's page has no ${selector}`);
  return found;
}

export function showProblem(problem: string): void {
  find("#wb-problem").textContent = problem;
}
